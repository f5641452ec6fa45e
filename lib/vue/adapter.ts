// The shared core, in terms of Vue's refs and effect scopes.
import * as Vue from 'vue';
import { ownerOf, type Owner, type OwnerOptions } from '../observe/owner.js';
import type { Reading } from '../observe/reading.js';
import { snapshot } from '../observe/snapshot.js';

/** Whether this is the setup of a component, or of a Pinia store, that a server is rendering. */
const isOnServer = (): boolean => Vue.hasInjectionContext() && Vue.inject(Vue.ssrContextKey, null) !== null;

/** Whether this is the setup of a component that takes over a server's HTML. Only then has it an element so early. */
function isHydrating(): boolean {
  const instance = Vue.getCurrentInstance();
  return instance !== null && !instance.isMounted && instance.vnode.el != null;
}

function valuesOf(props: unknown): object | undefined {
  if (typeof props !== 'object' || props === null) return props as undefined;
  return Object.fromEntries(Object.entries(props).map(([name, value]) => [name, Vue.unref(value)]));
}

/**
 * Follows a reading. Until a hydrating component is mounted, it gives what the server rendered. The ref is a
 * computed one, which Pinia does not take for state to be serialized.
 */
export function useReading<T>(readingNow: () => Reading<T>): Vue.ComputedRef<T> {
  const { store } = readingNow();
  const isServed = Vue.shallowRef(isHydrating());
  if (isServed.value) {
    store.noteServed();
    // A store outlives the component that first used it, even if that is never mounted.
    for (const hook of [Vue.onMounted, Vue.onBeforeUnmount]) hook(() => (isServed.value = false));
  }
  const changes = Vue.shallowRef();
  Vue.watchSyncEffect((onCleanup) => onCleanup(readingNow().store.subscribe(() => Vue.triggerRef(changes))));
  return Vue.computed(() => {
    void changes.value;
    return isServed.value ? readingNow().served() : readingNow().current();
  });
}

/** Ties the owner of a source's machine to the effect scope. */
export function useOwner(source: unknown, options: OwnerOptions = {}): Owner {
  const latest = (): OwnerOptions => ({ ...options, props: valuesOf(Vue.toValue(options.props)) });
  const owner = ownerOf(source, latest());
  const update = (): void => {
    owner.update(latest());
    owner.store.notify();
  };
  // To copy them reads all their plain data, so a change inside a reactive prop counts too.
  if (options.props) Vue.watch(() => snapshot(latest().props, undefined), update, { flush: 'sync' });
  if (isHydrating()) owner.store.noteServed();
  // A server never ends a scope. Outside any scope, the machine runs until it is stopped.
  if (!isOnServer()) Vue.onScopeDispose(owner.hold('shown'), true);
  return owner;
}
