import { HsmError } from '../errors/hsm-error.js';
import { suggest, suggestEvent } from '../errors/nearest.js';
import { RemoteMachine } from '../host/index.js';
import type { Names, View } from './protocol.js';

/** The options of a proxy. They apply to the thread that holds it. */
export interface WorkerHsmOptions {
  /** Gets the errors that no call on this thread was waiting for. Without it they are thrown as uncaught. */
  readonly onError?: ((error: HsmError) => void) | undefined;
  /** Gets the events that this thread sends once the machine's thread has ended. */
  readonly onUnhandled?: ((event: string, payload: unknown) => void) | undefined;
}

/** What one thread knows of a machine on another. @internal */
export class Mirror extends RemoteMachine {
  names!: Names;
  view: View = { status: 'idle', activeStates: [] };

  show({ status, activeStates }: View): void {
    const shown = this.view.activeStates;
    const same = shown.length === activeStates.length && shown.every((id, at) => id === activeStates[at]);
    this.view = { status, activeStates: Object.freeze(same ? shown : activeStates) };
    this.setStatus(status);
  }

  isIn(state: string): boolean {
    return this.view.activeStates.some((leaf) => {
      let id: string | undefined = leaf;
      while (id && id !== state) id = this.names.parents.get(id);
      return id === state;
    });
  }

  /** Refuses what the machine does not declare. */
  require(kind: 'event' | 'state', name: unknown): void {
    const { machine, events, parents } = this.names;
    const known = kind === 'event' ? events : parents;
    const code = kind === 'event' ? 'UNKNOWN_EVENT' : 'UNKNOWN_STATE';
    if (typeof name !== 'string')
      throw new HsmError(code, `Give the ${kind} of ${machine} by name: only names cross threads.`);
    if (known && !known.has(name)) {
      const hint = kind === 'event' ? suggestEvent(name, known.keys()) : suggest(name, known.keys());
      const message = `${machine} has no ${kind} "${name}".${hint}`;
      throw new HsmError(code, message, { [kind]: name });
    }
  }
}
