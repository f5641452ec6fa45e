import { expect } from 'chai';
import { AsynchronousHsm, children, defineMachine, from, immediate, within, type HsmError } from 'hsmith';
import { failureOf, flush, machine, onBothExecutors, recorder, type OpenMachine } from '../support/index.js';

onBothExecutors('a child', (start) => {
  /** A parent that runs one child, has an exit action, and calls the payload of `leave` as its row's action. */
  async function parentOf(Child: new () => OpenMachine) {
    const errors: HsmError[] = [];
    const Parent = defineMachine()
      .states('In', 'Out')
      .event<'leave', () => unknown>('leave')
      .children(
        'kids',
        Child,
        children(() => new Child()),
      )
      .transitions((m) => [
        within(m.In)
          .owns(m.kids)
          .onExit(() => {}),
        from(m.In)
          .on(m.leave)
          .do((work) => work())
          .to(m.Out),
      ])
      .build();
    const hsm = await start(new Parent(), { onError: (error) => errors.push(error) });
    return { hsm, errors, kids: hsm.machine.kids, child: hsm.machine.kids.spawn('a') };
  }
  const classOf = (...description: Parameters<typeof machine>) =>
    machine(...description).constructor as new () => OpenMachine;

  it('leaves a state that it entered after its exit actions had run', async () => {
    const { log, say } = recorder();
    const { hsm, child } = await parentOf(
      classOf('A B go', (m) => [
        from(m.A).on(m.go).to(m.B),
        within(m.B).onEntry(say('in')).onExit(say('out')),
      ]),
    );
    await hsm.dispatch('leave', () => void child.dispatch('go'));
    expect(log).to.deep.equal(['in', 'out']);
  });

  it('runs its exit actions once, if an event after them enters nothing', async () => {
    const { log, say } = recorder();
    const { hsm, child } = await parentOf(
      classOf('A note', (m) => [from(m.A).on(m.note).do(say('note')), within(m.A).onExit(say('out'))]),
    );
    await hsm.dispatch('leave', () => void child.dispatch('note'));
    expect(log).to.deep.equal(['out', 'note']);
  });

  it('has the errors of its stop reported in their order', async () => {
    const { fail } = recorder();
    const { kids, errors } = await parentOf(
      classOf('A', (m) => [within(m.A).onExit(fail('inner')), within(m).onExit(fail('outer'))]),
    );
    kids.stop('a');
    expect(errors.map(({ state }) => state)).to.deep.equal(['A', '']);
  });

  it('does not lose an error whose row in the parent fails', async () => {
    const { fail } = recorder();
    const Child = classOf('A', (m) => [within(m.A).onEntry(fail('child'))]);
    const Parent = defineMachine()
      .states('On')
      .children(
        'kids',
        Child,
        children(() => new Child()),
      )
      .transitions((m) => [within(m.On).run(m.kids), from(m.On).onError(m.kids).when(fail('guard'))])
      .build();
    const causes: string[] = [];
    await (
      await start(new Parent(), {
        policy: immediate(),
        onError: ({ cause }) => causes.push((cause as Error).message),
      })
    ).settled();
    expect(causes).to.deep.equal(['child', 'guard']);
  });

  it('that has yet to start says how to send it an event', async () => {
    const { hsm, kids } = await parentOf(classOf('A go'));
    const { cause } = await failureOf(() => hsm.dispatch('leave', () => kids.spawn('b').dispatch('go')));
    expect((cause as HsmError).message).to.contain('use sendEvent');
  });
});

describe('a child with two owners in concurrent regions', () => {
  it('runs its async exit action once, and both wait for it', async () => {
    const { log, say } = recorder();
    const Child = defineMachine()
      .states('On')
      .transitions((m) => [within(m.On).onExit(() => flush().then(say('child')))])
      .build();
    const Parent = defineMachine()
      .states('Both', 'Left', 'Right', 'Out')
      .events('leave')
      .children(
        'kids',
        Child,
        children(() => new Child()),
      )
      .transitions((m) => [
        within(m.Both).regions(m.Left, m.Right),
        within(m.Left).owns(m.kids).onExit(say('left')),
        within(m.Right).owns(m.kids).onExit(say('right')),
        from(m.Both).on(m.leave).to(m.Out),
      ])
      .build();
    const hsm = new AsynchronousHsm(new Parent(), { concurrentRegions: true });
    await hsm.start();
    hsm.machine.kids.spawn('a');
    await hsm.dispatch('leave');
    expect(log).to.deep.equal(['child', 'right', 'left']);
  });
});
