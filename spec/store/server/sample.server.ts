import { expect } from 'chai';
import { runSample } from '../../samples/run-sample.js';

describe('the durable orders sample', () => {
  for (const args of [[], ['postgres']]) {
    it(`finishes its orders in ${args[0] ?? 'SQLite'} after its process is killed`, () => {
      expect(runSample('durable-orders', 'main.ts', ...args)).to.deep.equal([
        "One request, sent twice: Map(1) { 'atlas' => 1 }",
        'Killing the process, with a payment and two time-outs under way.',
        'book: Shipped, receipts: 1, reminders: 0',
        'flash-lamp: Expired, receipts: 0, reminders: 1',
        'Shipped: book',
      ]);
    });
  }
});
