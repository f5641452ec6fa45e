// What the two versions of XState do alike.
const GO = { type: 'go' };

export function sender({ createActor, createMachine }, config) {
  const actor = createActor(createMachine(config)).start();
  return () => actor.send(GO);
}

export function requester({ createActor, createMachine }, transitionTo) {
  const states = { Off: { on: { go: transitionTo('On') } }, On: { on: { go: transitionTo('Off') } } };
  const machine = createMachine({ context: { total: 0, name: 'order' }, initial: 'Off', states });
  let json = JSON.stringify(createActor(machine).start().getPersistedSnapshot());
  return () => {
    const actor = createActor(machine, { snapshot: JSON.parse(json) }).start();
    actor.send(GO);
    json = JSON.stringify(actor.getPersistedSnapshot());
  };
}
