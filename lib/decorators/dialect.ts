import { HsmError } from '../errors/hsm-error.js';

/** Refuses a call in the form of the 2018 proposal, which passes a decorator one descriptor. */
export function refuse2018Form(decorator: string, first: unknown): void {
  if (Object.prototype.toString.call(first) !== '[object Descriptor]') return;
  throw new HsmError(
    'INVALID_DEFINITION',
    `@${decorator} was compiled as a decorator of the 2018 proposal. Set "experimentalDecorators": true in tsconfig.json, as Next.js needs, or choose version "2023-11" in Babel or SWC.`,
  );
}

/** The metadata object of a standard decorator, which the earlier forms of the standard lack. */
export function metadataOf(decorator: string, context: DecoratorContext): object {
  if (context.metadata) return context.metadata;
  throw new HsmError(
    'INVALID_DEFINITION',
    `@${decorator} needs decorator metadata: use TypeScript 5.2 or later, or version "2023-11" in Babel or SWC.`,
  );
}
