import { deepStrictEqual } from 'node:assert';
import { parse, stringify } from 'devalue';
import fc from 'fast-check';
import { NOT_PLAIN, parsePlain, stringifyPlain } from '../../lib/persist/plain.js';
import { check } from '../properties/check.js';

describe('the short way for plain values', () => {
  const unusual = {
    withDate: true,
    withMap: true,
    withSet: true,
    withBoxedValues: true,
    withBigInt: true,
    withSparseArray: true,
    withNullPrototype: true,
  };
  const values = fc.oneof(
    fc.jsonValue({ stringUnit: 'binary' }),
    fc.anything({ maxDepth: 2 }),
    fc.anything({ maxDepth: 2, withDate: true, withMap: true, withSet: true, withBigInt: true }),
    fc.array(fc.oneof(fc.nat(40), fc.bigInt(0n, 9n), fc.string({ unit: 'binary' })), { minLength: 30 }),
    fc.anything({ maxDepth: 2, ...unusual }),
  );

  it('reads and writes what devalue does, or leaves it to devalue', () =>
    check(values, { runs: 600, cases: ['plain', 'other'] }, (value, reach) => {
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

  it('leaves to devalue what it would change', () => {
    const extra = <T extends object>(value: T) => Object.assign(value, { extra: 1 });
    const unusual = [
      extra(new Map()),
      extra(new Set()),
      extra(new Date(0)),
      extra([]),
      { [Symbol('key')]: 1 },
    ];
    for (const value of [
      ...unusual,
      -0,
      [0, -0],
      NaN,
      new Date(NaN),
      new (class extends Map {})(),
      new Array(1),
    ]) {
      deepStrictEqual(stringifyPlain(value), undefined);
      deepStrictEqual(stringifyPlain({ fields: { value } }, 2), undefined);
    }
  });

  it('keeps a collection that holds itself', () => {
    const set = new Set<unknown>();
    const map = new Map<unknown, unknown>([[set, 1n]]);
    set.add(map.set('self', map));
    deepStrictEqual(stringifyPlain(map), stringify(map));
    deepStrictEqual(parsePlain(stringify(map)), map);
  });

  it('leaves damaged text to devalue', () => {
    for (const text of [
      '[]',
      '{}',
      '[{"a":9}]',
      '[{"a":"length"}]',
      '[{"__proto__":1},{}]',
      '[[0.5]]',
      '[[-7,3]]',
      '[["Map",1],1]',
      '[["Set","size"]]',
      '[["Date",1]]',
    ])
      deepStrictEqual(parsePlain(text), NOT_PLAIN, text);
  });
});
