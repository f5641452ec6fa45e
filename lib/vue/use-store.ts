import {
  computed,
  getCurrentInstance,
  hasInjectionContext,
  inject,
  onBeforeUnmount,
  onMounted,
  shallowRef,
  ssrContextKey,
  watchSyncEffect,
  type ComputedRef,
} from 'vue';
import type { Store } from '../observe/store.js';

/** Whether this is the setup of a component, or of a Pinia store, that a server is rendering. */
export function isOnServer(): boolean {
  return hasInjectionContext() && inject(ssrContextKey, null) !== null;
}

/** Whether this is the setup of a component that takes over a server's HTML. Only then has it an element so early. */
export function isHydrating(): boolean {
  const instance = getCurrentInstance();
  return instance !== null && !instance.isMounted && instance.vnode.el != null;
}

/**
 * What `read` gives, worked out again after each change in a store. Until a hydrating component is mounted, it is
 * asked for what the server rendered. The ref is a computed one, which Pinia does not take for state to be serialized.
 */
export function useStore<T>(
  storeNow: () => Store,
  read: (store: Store, served: boolean) => T,
): ComputedRef<T> {
  const changes = shallowRef(0);
  const served = shallowRef(isHydrating());
  if (served.value) {
    storeNow().noteServed();
    // A store outlives the component that first used it, even if that is never mounted.
    for (const hook of [onMounted, onBeforeUnmount]) hook(() => (served.value = false));
  }
  // Counted apart from the ref, so that an effect that sends an event does not come to depend on it.
  let count = 0;
  watchSyncEffect((onCleanup) => onCleanup(storeNow().subscribe(() => (changes.value = ++count))));
  return computed(() => {
    void changes.value;
    return read(storeNow(), served.value);
  });
}
