// The least that the runtime itself charges for a workload, with no state machine at all.
import { compiled, hsmith, require } from '../libraries/hsmith.mjs';
import { counter } from '../workloads.mjs';

export function timeouts() {
  const expire = () => {};
  let timer = setTimeout(expire, 5000);
  return () => {
    counter.calls++;
    clearTimeout(timer);
    timer = setTimeout(expire, 5000);
  };
}

export function activity(onLoaded) {
  const reason = AbortSignal.abort().reason;
  return () => {
    const controller = new AbortController();
    void Promise.resolve(controller.signal.aborted).then(() => {
      counter.calls++;
      onLoaded();
      controller.abort(reason);
    });
  };
}

/** Only the JSON of the very snapshot that hsmith writes, which has the values as text inside it. */
export function request() {
  const hsm = new hsmith.SingleThreadedHsm(new (compiled('applications').Stored)());
  hsm.start();
  let json = JSON.stringify(require('hsmith/persist').save(hsm));
  return () => {
    const snapshot = JSON.parse(json);
    const values = JSON.parse(snapshot.data);
    counter.calls++;
    values[values[values[0].fields].total]++;
    snapshot.data = JSON.stringify(values);
    json = JSON.stringify(snapshot);
  };
}
