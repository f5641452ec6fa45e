import { expect } from 'chai';
import * as hsmith from 'hsmith';
import ts from 'typescript';

/** Says at which places a state's and an event's field both hold a handle before the mounting. */
const SOURCE = `
  const { Event, HsmDefinition, State, Transitions } = hsmith;
  const places = new Set();
  const note = (place, state, event) => state?.kind === 'state' && event?.kind === 'event' && places.add(place);

  @Transitions(() => [])
  class Base extends HsmDefinition {
    @State A!: State;
    @Event a!: Event;
    constructor() { super(); note('inside the constructor', this.A, this.a); }
  }
  @Transitions(() => [])
  class Derived extends Base {
    @State B!: State;
    @Event b!: Event;
    constructor() { super(); note("inside a subclass's constructor", this.A, this.a); }
  }
  class Tableless extends Base {
    @State C!: State;
    @Event c!: Event;
  }
  @Transitions(() => [])
  class Odd extends HsmDefinition {
    @State 待機!: State;
    @Event $go!: Event;
  }
  const [base, derived, tableless, odd] = [new Base(), new Derived(), new Tableless(), new Odd()];
  note('after the constructor', base.A, base.a);
  note('in a subclass', derived.B, derived.b);
  note('inherited', tableless.A, tableless.a);
  note('without a table', tableless.C, tableless.c);
  note('under any name', odd.待機, odd.$go);
  return { places: [...places], replaced: Object.getPrototypeOf(Base) !== HsmDefinition };`;

const EVERYWHERE = [
  'inside the constructor',
  "inside a subclass's constructor",
  'after the constructor',
  'in a subclass',
  'inherited',
  'without a table',
  'under any name',
];

function outcome(legacy: boolean, defined: boolean, target: ts.ScriptTarget) {
  const compilerOptions = { target, experimentalDecorators: legacy, useDefineForClassFields: defined };
  const { outputText } = ts.transpileModule(SOURCE, { compilerOptions });
  // eslint-disable-next-line @typescript-eslint/no-implied-eval -- the compiler's output is what is under test
  const program = new Function('hsmith', outputText) as (api: object) => {
    places: string[];
    replaced: boolean;
  };
  return program(hsmith);
}

for (const target of [ts.ScriptTarget.ES2020, ts.ScriptTarget.ES2022]) {
  describe(`handles before the mounting, compiled to ${ts.ScriptTarget[target]}`, () => {
    for (const [title, legacy, defined] of [
      ['standard decorators, fields defined', false, true],
      ['standard decorators, fields assigned', false, false],
      ['legacy decorators, fields assigned', true, false],
    ] as const) {
      it(`are everywhere, and the class is kept, with ${title}`, () => {
        expect(outcome(legacy, defined, target)).to.deep.equal({ places: EVERYWHERE, replaced: false });
      });
    }

    it('need a table and a finished constructor with legacy decorators, fields defined', () => {
      const missing = ['inside the constructor', 'without a table'];
      expect(outcome(true, true, target).places).to.deep.equal(
        EVERYWHERE.filter((place) => !missing.includes(place)),
      );
    });
  });
}
