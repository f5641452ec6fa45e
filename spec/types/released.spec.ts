// Uses of the types of version 0.1.0, from before states had data and machines a type of parent.
import { accepts } from './cases.js';
import { oven } from './oven.js';

const IMPORTS = `import type {
  From, HistoryTarget, HsmContext, MachineClass, Members, Row, StateKey, StateOptions, StateReference, TableItem, TriggerInfo, Within,
} from 'hsmith';`;

describe('a program written for version 0.1.0', () => {
  const still = (title: string, code: string) => accepts(title, `${IMPORTS}${oven()}${code}`);

  still(
    'helpers that make rows',
    `declare const m: Members<Oven>;
    function leave<P>(row: Row<P>, target: StateReference | HistoryTarget): Row<P> { return row.to(target); }
    function watch<S extends StateReference>(state: S): Within {
      return within(state).onEntry(m.keep).onTick(m.beep).every(m.patience, m.beep).run(m.fetchDish);
    }
    function wait<S extends State>(state: S): From { from(state).after((dish: Dish) => 1).to(history(state, state)); return from(state); }
    function all(...states: [StateReference, ...StateReference[]]): Within { return within(...states).onExit(m.print); }
    function again<M extends Oven>(each: Members<M>, state: State, list: State[]): TableItem[] {
      return [from(each).to(state, ...list), from(state, ...list), ...list.map((one) => within(one))];
    }
    const opener: (state: StateReference) => From = from;
    const inside: (state: StateReference) => Within = within;
    const recall: (state: StateReference) => HistoryTarget = history;
    const target: ReturnType<typeof history> = deepHistory(m.Heating);
    const wide: Row<unknown> = from(m.Idle).on(m.load).to(target);
    const started: ReturnType<typeof from> = from(m.Idle);
    const kept: ReturnType<typeof within> = within(m.Idle).onTick((step?: number) => step).every(5, (step = 1) => step);
    const sources: Parameters<typeof from> = [m.Idle, m.Heating];
    from(...sources).on(m.open).to(...sources);
    same<ReturnType<From['onError']>, Row<HsmError>>(true);
    same<typeof m.Idle, State>(true);`,
  );

  still(
    'classes of machine as values',
    `const classes: (typeof HsmDefinition)[] = [Oven, Heating, OrthogonalDefinition];
    const bases: MachineClass[] = [HsmDefinition, OrthogonalDefinition, Oven];
    class Either extends (Math.random() > 0.5 ? OrthogonalDefinition : HsmDefinition) {}
    function extend(Base: typeof HsmDefinition) { class Extended extends Base { @State Extra!: State; } return Extended; }
    function logged<Base extends abstract new (...args: any[]) => HsmDefinition>(base: Base) {
      abstract class Logged extends base { @State Logging!: State; }
      return Logged;
    }
    class Mixed extends logged(HsmDefinition) { up(): HsmDefinition | undefined { return this.hsm.parent; } }
    class Open extends HsmDefinition {
      override get hsm(): HsmContext { return super.hsm; }
      oven() { return this.hsm.parent instanceof Oven ? this.hsm.parent.dish : (this.hsm.parent as Oven).dish; }
    }
    const run = (value: unknown) => value instanceof HsmDefinition && new SingleThreadedHsm(value).dispatch('any');
    new SingleThreadedHsm(new Mixed()).isIn('Logging');
    same<HsmContext['parent'], HsmDefinition | undefined>(true);
    same<InstanceType<typeof HsmDefinition>, HsmDefinition>(true);`,
  );

  still(
    'decorators as values, and on any field',
    `const options: StateOptions = { tags: ['busy'] };
    const Busy = State(options);
    const Tagged = (tag: string) => State({ tags: [tag] });
    const marks: ((prototype: object, name: string) => void)[] = [State, State(), Event];
    for (const mark of [State, Event]) { mark(Oven.prototype, 'Extra'); mark()(Oven.prototype, 'Extra'); }
    const Final: ReturnType<typeof State> = State({ final: true });
    State()(Oven.prototype, 'Extra');
    State(Oven.prototype, String('Extra'));
    class Odd<Inner extends HsmDefinition, S extends State> extends HsmDefinition {
      @Busy A!: State;
      @Tagged('b') B?: State;
      @State private C!: State;
      @State D: any;
      @State E!: S;
      @State F!: Readonly<State>;
      @State G!: unknown;
      @State({ machine: Oven }) H = new Oven();
      @State({ machine: Oven }) I!: Inner;
      @State({ machine: Oven }) J!: HsmDefinition;
    }
    const made: State = { kind: 'state', id: 'Idle' };`,
  );

  still(
    'the names of a machine',
    `const hsm = new SingleThreadedHsm(new Oven());
    const labels: Record<EventName<Oven>, string> = { load: '', open: '', label: '', reached: '' };
    const nameOf = (key: EventKey<Oven>): EventName<Oven> | undefined => (typeof key === 'string' ? key : undefined);
    const handleOf = (key: StateKey<Oven>): State | undefined => typeof key === 'string' || key instanceof HsmDefinition ? undefined : key;
    function send<M extends HsmDefinition, E extends EventKey<M>>(to: Hsm<M>, event: E, ...payload: EventArguments<M, E>) {
      to.on(event, (given: EventPayload<M, E>) => given);
      return to.dispatch(event, ...payload);
    }
    const arrows: Record<TriggerInfo['kind'], 0> = { event: 0, any: 0, tick: 0, error: 0, done: 0, after: 0, every: 0, resolved: 0, rejected: 0 };
    const start: () => void = hsm.start;`,
  );
});
