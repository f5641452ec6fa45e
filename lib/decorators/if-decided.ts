/**
 * The `X` of a `Test` that gives `[X]`. A test that hangs on a type parameter gives `never`, where it would
 * otherwise hold up every type made from it: nothing is inferred from it, and the rest of the union takes it.
 * `Key` only keeps the compiler from deciding before the key of the field is known.
 */
export type IfDecided<Key, Test> = [Key, { test: Test }] extends [
  unknown,
  { test: [infer X] | NonNullable<unknown> | null | undefined },
]
  ? unknown extends X
    ? never
    : X
  : never;
