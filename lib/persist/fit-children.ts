// Fits the saved children of one machine to its sets, and their news to its rows.
import type { ChildChannel, ChildrenNode, StateNode } from '../chart/nodes.js';
import { HsmError, reasonOf } from '../errors/hsm-error.js';
import { createChild, takesInput, type ChildHandle, type Host, type QueuedImage } from '../host/index.js';
import { eventNamed, mismatch, stateNamed, unknown } from './names.js';
import type { SavedChild, SavedNews, SavedTree } from './snapshot.js';

interface Entry {
  readonly saved: SavedChild;
  readonly channel: ChildChannel;
  /** Set once the child is made. */
  handle?: ChildHandle;
  isEndTold?: boolean;
}

function newsFrom(handle: ChildHandle, event: QueuedImage['event'], details?: object): QueuedImage {
  return {
    event,
    payload: { key: handle.key, machine: handle.host.instanceAt(0), ...details },
    child: handle.source,
  };
}

/** The saved children of one machine. The constructor checks them, and calls none of the user's code. */
export class SavedChildren {
  /** Each `.run(children)` of an active state that need not make a child. */
  readonly runs: ChildChannel[] = [];
  readonly #entries: Entry[] = [];
  /** By the path of the set, and then by key. */
  #sets: Map<string, Map<string, Entry>> | undefined;

  /** `isLive` says whether a state is active, and not about to be entered. */
  constructor(
    readonly host: Host,
    saved: SavedTree,
    readonly isLive: (state: StateNode) => boolean,
  ) {
    for (const child of saved.children) this.#add(child, saved);
    for (const { channels } of host.chart.children)
      for (const channel of channels) this.#checkRun(channel, saved);
  }

  /** Calls the sets' functions. */
  create(): [ChildHandle, SavedChild][] {
    return this.#entries.map((entry) => {
      const { channel, saved } = entry;
      try {
        entry.handle = createChild(this.host, channel, saved.key, saved.input);
      } catch (cause) {
        const message = `${this.#nameOf(saved)} cannot be made again: ${reasonOf(cause)}. Correct the set's function, or the child's input in migrate.`;
        throw mismatch(message, { member: saved.set, cause });
      }
      return [entry.handle, saved];
    });
  }

  /** The queued event for a piece of news. There is none if the child was removed, or no row listens any more. */
  fitNews({ kind, set, key, name = '', payload }: SavedNews): QueuedImage | undefined {
    const entry = this.#sets?.get(set)?.get(key);
    if (!entry?.handle) return undefined;
    const { channel, handle, saved } = entry;
    if (kind === 'error') {
      const error =
        payload instanceof HsmError
          ? payload
          : new HsmError('ACTION_FAILED', reasonOf(payload), { cause: payload });
      return newsFrom(handle, channel.error, { error });
    }
    if (kind === 'emitted') {
      const event = channel.emitted.get(eventNamed(handle.host.chart, name).name);
      return event && newsFrom(handle, event, { payload });
    }
    if (saved.status !== 'done') return undefined;
    entry.isEndTold = true;
    return newsFrom(handle, channel.done);
  }

  /** The news of the children that a migration has finished, which would otherwise never leave their sets. */
  untoldEnds(): QueuedImage[] {
    return this.#entries
      .filter(({ saved, isEndTold }) => saved.status === 'done' && !isEndTold)
      .map(({ handle, channel }) => newsFrom(handle as ChildHandle, channel.done));
  }

  #nameOf({ set, key }: SavedChild): string {
    return `The child "${key}" of ${this.host.chart.name}.${set}`;
  }

  #refusal(child: SavedChild, problem: string): HsmError {
    return mismatch(
      `${this.#nameOf(child)} ${problem}. In migrate, correct it or take it out of saved.children.`,
      { member: child.set },
    );
  }

  #setNamed(path: string): ChildrenNode {
    const { chart } = this.host;
    const set = chart.children.find(({ id }) => id === path);
    if (!set)
      throw unknown(
        chart,
        '@Children field',
        path,
        chart.children.map(({ id }) => id),
      );
    return set;
  }

  #add(child: SavedChild, parent: SavedTree): void {
    const { channels, owners } = this.#setNamed(child.set);
    const runner = channels.find(({ state }) => state?.id === child.key);
    const channel = child.run || (runner && child.status === 'idle') ? runner : channels[0];
    // A state that a migration has left takes its child with it, as it does its activities.
    if ((child.run || channel?.state) && !this.isLive(stateNamed(this.host.chart, child.key))) return;
    if (!channel) throw this.#refusal(child, 'is no longer run by that state');
    if (child.status === 'stopped') throw this.#refusal(child, 'is stopped');
    if (parent.status !== 'running') throw this.#refusal(child, `has a parent that is ${parent.status}`);
    if (!channel.state && owners.length > 0 && !owners.some(this.isLive))
      throw this.#refusal(
        child,
        `can live only in ${owners.map(({ id }) => id).join(' or ')}, which is not active`,
      );

    const sets = (this.#sets ??= new Map<string, Map<string, Entry>>());
    const keys = sets.get(child.set) ?? new Map<string, Entry>();
    if (keys.has(child.key)) throw this.#refusal(child, 'is there twice');
    const entry = { saved: child, channel };
    sets.set(child.set, keys.set(child.key, entry));
    this.#entries.push(entry);
  }

  /** A run that is new since the snapshot starts when it is restored, but never without its input. */
  #checkRun(channel: ChildChannel, saved: SavedTree): void {
    const { set, state } = channel;
    if (!state || !this.isLive(state)) return;
    const entry = this.#sets?.get(set.id)?.get(state.id);
    if (
      entry?.channel === channel ||
      saved.runs.some((run) => run.set === set.id && run.state === state.id)
    ) {
      this.runs.push(channel);
    } else if (entry) {
      throw this.#refusal(entry.saved, `has the key that ${state.id} now needs for the child that it runs`);
    } else if (!state.data && takesInput(this.host, set)) {
      throw mismatch(
        `${state.id} now runs ${set.id}, and the snapshot has no input for that child. In migrate, call addChild(saved, '${set.id}', '${state.id}', input).`,
        { state: state.id, member: set.id },
      );
    }
  }
}
