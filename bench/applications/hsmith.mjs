import { compiled, hsmith, require } from '../libraries/hsmith.mjs';

const { AsynchronousHsm, SingleThreadedHsm, immediate } = hsmith;
const { restore, save } = require('hsmith/persist');
const { Chained, Loader, Spawner, Stored, Timed } = compiled('applications');

function sender(hsm) {
  hsm.start();
  const { go } = hsm.machine;
  return () => hsm.dispatch(go);
}

export const timeouts = () => sender(new SingleThreadedHsm(new Timed(), { policy: immediate() }));
export const chain = () => sender(new SingleThreadedHsm(new Chained()));
export const child = () => sender(new SingleThreadedHsm(new Spawner()));

export function activity(onLoaded) {
  return sender(new AsynchronousHsm(Object.assign(new Loader(), { onLoaded })));
}

export function request() {
  const first = new SingleThreadedHsm(new Stored());
  first.start();
  let json = JSON.stringify(save(first));
  return () => {
    const hsm = new SingleThreadedHsm(new Stored());
    restore(hsm, json);
    hsm.dispatch('go');
    json = JSON.stringify(save(hsm));
  };
}
