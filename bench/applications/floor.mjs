// The least that the runtime itself charges for a workload, with no state machine at all.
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

export function request() {
  let json = JSON.stringify({ state: 'Off', total: 0, name: 'order' });
  return () => {
    const saved = JSON.parse(json);
    counter.calls++;
    saved.total++;
    json = JSON.stringify(saved);
  };
}
