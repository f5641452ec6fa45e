// This must run before `reflect-metadata` does. Imports are hoisted, so an ES module build keeps it in a file of its own.

/** The metadata functions that `Reflect` has at present, by name. */
export function metadataFunctions(): Record<string, unknown> {
  const names = Object.getOwnPropertyNames(Reflect).filter((name) => /metadata/i.test(name));
  return Object.fromEntries(names.map((name) => [name, Reflect.get(Reflect, name)]));
}

/** Those of the polyfill that the program loaded before hsmith, if any. */
export const earlierPolyfill = metadataFunctions();
