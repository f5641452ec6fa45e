import { deepStrictEqual } from 'node:assert';
import { parse, stringify } from 'devalue';
import fc from 'fast-check';
import { NOT_PLAIN, parsePlain, stringifyPlain } from '../../lib/persist/plain.js';
import { check } from '../properties/check.js';

describe('the short way for plain values', () => {
  const unusual = {
    withDate: true,
    withMap: true,
    withBigInt: true,
    withSparseArray: true,
    withNullPrototype: true,
  };
  const values = fc.oneof(
    fc.jsonValue({ stringUnit: 'binary' }),
    fc.anything({ maxDepth: 2 }),
    fc.anything({ maxDepth: 2, ...unusual }),
  );

  it('reads and writes what devalue does, or leaves it to devalue', () =>
    check(values, { runs: 300, cases: ['plain', 'other'] }, (value, reach) => {
      const whole: Record<string, unknown> = { value, again: value, text: '</script>\u2028' };
      whole.self = whole;
      const plain = stringifyPlain(whole);
      reach(plain ? 'plain' : 'other');
      if (
        plain === undefined &&
        JSON.stringify(value, (_, part: unknown) => (typeof part === 'bigint' ? 0 : part))?.includes(
          '"__proto__"',
        )
      )
        return Promise.resolve();
      const text = stringify(whole);
      if (plain) deepStrictEqual([JSON.parse(plain), /[<\u2028]/.test(plain)], [JSON.parse(text), false]);
      const read = parsePlain(text);
      if (read !== NOT_PLAIN) deepStrictEqual(read, parse(text));
      return Promise.resolve();
    }));

  it('leaves damaged text to devalue', () => {
    for (const text of [
      '[]',
      '{}',
      '[{"a":9}]',
      '[{"a":"length"}]',
      '[{"__proto__":1},{}]',
      '[[0.5]]',
      '[[-7,3]]',
    ])
      deepStrictEqual(parsePlain(text), NOT_PLAIN, text);
  });
});
