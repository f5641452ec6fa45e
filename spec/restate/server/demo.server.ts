import { expect } from 'chai';
import { runSample } from '../../samples/run-sample.js';

describe('the durable orders sample', () => {
  it('finishes its orders after both processes are killed', () => {
    expect(runSample('durable-orders', 'on-restate.ts')).to.deep.equal([
      "One request, sent twice: Map(1) { 'atlas' => 1 }",
      'Killing the service and the server, with a payment and two time-outs under way.',
      'book: Shipped, receipts: 1, reminders: 0',
      'flash-lamp: Expired, receipts: 0, reminders: 1',
    ]);
  });
});
