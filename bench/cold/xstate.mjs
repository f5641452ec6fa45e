import { assign, createActor, createMachine } from 'xstate';

const turnstile = createMachine({
  context: { takings: 0 },
  initial: 'Locked',
  states: {
    Locked: {
      on: {
        coin: {
          target: 'Unlocked',
          guard: ({ event }) => event.cents >= 50,
          actions: assign({ takings: ({ context, event }) => context.takings + event.cents }),
        },
      },
    },
    Unlocked: { on: { push: { target: 'Locked' } } },
  },
});

const actor = createActor(turnstile).start();
actor.send({ type: 'coin', cents: 50 });
export const { takings } = actor.getSnapshot().context;
