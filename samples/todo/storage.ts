// Keeps the list and all its items in localStorage, as one snapshot.
import { SingleThreadedHsm, type Hsm } from 'hsmith';
import { autosave, restore } from 'hsmith/persist';
import { TodoList } from './machines.js';

const KEY = 'hsmith-todo';
/** A bundler changes the name of the class. */
const OPTIONS = { name: 'TodoList' };

/** The lists that take the place of one that could not be read. They are not saved over it. */
const standIns = new WeakSet<Hsm>();

/** The list as it was left, or else a new one. */
export function openList(): SingleThreadedHsm<TodoList> {
  const hsm = new SingleThreadedHsm(new TodoList());
  try {
    const saved = localStorage.getItem(KEY);
    if (saved !== null) restore(hsm, saved, OPTIONS);
  } catch (error) {
    console.warn(
      `This list will not be kept, since "${KEY}" in localStorage cannot be read: ${String(error)}`,
    );
    standIns.add(hsm);
  }
  return hsm;
}

export function isKept(hsm: Hsm<TodoList>): boolean {
  return !standIns.has(hsm);
}

/** Saves the list after each change, until the function that it gives is called. */
export function keepList(hsm: Hsm<TodoList>): () => void {
  if (!isKept(hsm)) return () => {};
  const end = autosave(
    hsm,
    (snapshot) => {
      // An unmount stops the machine, and a stopped list has no items.
      if (snapshot.status === 'running') localStorage.setItem(KEY, JSON.stringify(snapshot));
    },
    OPTIONS,
  );
  return () => void end();
}
