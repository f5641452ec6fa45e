import { expect } from 'chai';
import { SingleThreadedHsm, defineMachine } from 'hsmith';
import { registerClass, restore, save, type Snapshot } from 'hsmith/persist';
import { started, thrownBy } from '../support/index.js';
import { Money } from './fixtures/depot.js';

const Box = defineMachine('Box')
  .states('Shut')
  .data(() => ({ value: undefined }))
  .persist('value')
  .build();

function saved(value: unknown): Snapshot {
  const hsm = started(new Box());
  hsm.machine.value = value;
  return save(hsm);
}

function opened(snapshot: Parameters<typeof restore>[1]): unknown {
  const hsm = new SingleThreadedHsm(new Box());
  restore(hsm, snapshot);
  return hsm.machine.value;
}

class Wrapper {
  constructor(public inner: unknown) {}
}
registerClass(Wrapper, {
  name: 'spec.Wrapper',
  encode: ({ inner }) => inner,
  decode: (inner) => new Wrapper(inner),
});

describe('instances of a registered class', () => {
  it('come back at any depth, inside each other, and shared as they were', () => {
    const price = new Money(5n);
    const value = opened(saved({ byName: new Map([['tea', price]]), wrapped: new Wrapper([price]) })) as {
      byName: Map<string, Money>;
      wrapped: { inner: Money[] };
    };
    expect(value.byName.get('tea')).to.be.instanceOf(Money).and.equal(value.wrapped.inner[0]);
  });

  it('may be encoded as any value', () => {
    const values = [0, '', null, undefined, false, NaN].map((inner) => new Wrapper(inner));
    expect(opened(saved(values))).to.deep.equal(values);
  });

  it('may be errors', () => {
    class Declined extends Error {}
    registerClass(Declined, {
      name: 'spec.Declined',
      encode: ({ message }) => message,
      decode: (text) => new Declined(text),
    });
    expect(opened(saved(new Declined('no funds')))).to.be.instanceOf(Declined);
  });

  it('need format 2, which no string can bring about', () => {
    expect([saved(new Money(1n)).format, saved(['Instance', '["Instance",']).format]).to.deep.equal([2, 1]);
  });

  it('are refused if their class, or their very subclass, is not registered', () => {
    class Euros extends Money {}
    const { code, message } = thrownBy(() => saved({ price: new Euros(1n) }));
    expect(code).to.equal('UNSAVEABLE_VALUE');
    expect(message).to.contain('its .price is an instance of Euros. Call registerClass(Euros,');
  });

  it('are refused if what they are encoded as cannot be kept, or leads back to them', () => {
    expect(thrownBy(() => saved(new Wrapper({ run() {} }))).message).to.contain(
      '.encode().run is a function',
    );
    const ring = { wrapper: new Wrapper(0) };
    ring.wrapper.inner = ring;
    for (const value of [ring, ring.wrapper])
      expect(thrownBy(() => saved(value)).message).to.contain('closes a cycle');
  });

  it('do not open under a name that is unknown', () => {
    const { code, message } = thrownBy(() =>
      opened(JSON.stringify(saved(new Money(1n))).replace('Money', 'Monet')),
    );
    expect(code).to.equal('UNKNOWN_CLASS');
    expect(message).to.contain('Did you mean "Money"').and.contain("registerClass(TheClass, { name: 'Monet'");
  });

  it('name a decode function that fails', () => {
    class Fragile {}
    registerClass(Fragile, {
      name: 'spec.Fragile',
      encode: () => '{',
      decode: (text) => JSON.parse(text) as Fragile,
    });
    expect(thrownBy(() => opened(saved(new Fragile()))))
      .to.include({ code: 'DECODE_FAILED' })
      .and.property('message')
      .that.contains('spec.Fragile');
  });
});

describe('registerClass', () => {
  const codec = { name: 'spec.Twice', encode: () => 0, decode: () => ({}) as never };

  it('takes a reloaded class, but no other under the same name', () => {
    registerClass(class Twice {}, codec);
    registerClass(class Twice {}, codec);
    expect(thrownBy(() => registerClass(class Other {}, codec)).message).to.contain(
      'is registered for Twice',
    );
  });

  it('refuses built-in classes, and a codec with a part missing', () => {
    expect(thrownBy(() => registerClass(Date, codec)).message).to.contain('keep Date as it is');
    expect(thrownBy(() => registerClass(Wrapper, { name: 'x' } as never)).code).to.equal('INVALID_ARGUMENT');
  });
});

describe('a snapshot in a file', () => {
  const json = JSON.stringify(saved('Zoë 😀'));
  const utf16 = (text: string) => Buffer.from(text, 'utf16le');
  const files = {
    'UTF-8': Buffer.from(json),
    'UTF-8 with a byte-order mark': Buffer.from(`\ufeff${json}`),
    'UTF-16LE': utf16(json),
    'UTF-16LE with a byte-order mark': utf16(`\ufeff${json}\r\n`),
    'UTF-16BE': utf16(json).swap16(),
    'UTF-16BE with a byte-order mark': utf16(`\ufeff${json}`).swap16(),
  };

  for (const [encoding, bytes] of Object.entries(files)) {
    it(`opens from bytes in ${encoding}, and read as UTF-8 opens or names the encoding`, () => {
      expect(opened(bytes)).to.equal('Zoë 😀');
      if (encoding.startsWith('UTF-8')) expect(opened(bytes.toString())).to.equal('Zoë 😀');
      else expect(thrownBy(() => opened(bytes.toString())).message).to.contain('is in UTF-16');
    });
  }

  it('is refused, and not misread, in another encoding', () => {
    expect(thrownBy(() => opened(Buffer.from(json, 'latin1'))).message).to.contain('not valid UTF-8');
    const utf32 = new Uint32Array(Array.from(`\ufeff${json}`, (letter) => letter.codePointAt(0)!));
    expect(thrownBy(() => opened(new Uint8Array(utf32.buffer))).message).to.contain('in UTF-32');
  });
});
