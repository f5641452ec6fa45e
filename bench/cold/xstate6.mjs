import { createActor, createMachine } from 'xstate6';

const turnstile = createMachine({
  context: { takings: 0 },
  initial: 'Locked',
  states: {
    Locked: {
      on: {
        coin: ({ context, event }) =>
          event.cents >= 50
            ? { target: 'Unlocked', context: { takings: context.takings + event.cents } }
            : undefined,
      },
    },
    Unlocked: { on: { push: { target: 'Locked' } } },
  },
});

const actor = createActor(turnstile).start();
actor.send({ type: 'coin', cents: 50 });
export const { takings } = actor.getSnapshot().context;
