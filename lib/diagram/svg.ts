import type { HsmDefinition, MachineClass } from '../decorators/definition.js';
import { HsmError, reasonOf } from '../errors/hsm-error.js';
import { layOutWithElk } from './elk-layout.js';
import { Figure } from './figure.js';
import { layOutWithGraphviz } from './graphviz-layout.js';
import type { Layout } from './layout.js';
import { paint } from './paint.js';
import { requireCount, subjectOf, type DiagramOptions } from './subject.js';

/** The options of `toSvg`. */
export interface SvgOptions extends DiagramOptions {
  /** What places the states. The default is ELK if `elkjs` is installed, and otherwise Graphviz. */
  readonly layout?: 'elk' | 'graphviz' | undefined;
  /** The most states and arrows, together, that it will lay out. The default is 1,000. */
  readonly maxSize?: number | undefined;
}

/** @internal */
export const MAX_SIZE = 1000;

type LayOut = (figure: Figure) => Promise<Layout>;

/** Each import stands in a `try` of its own, which tells a bundler that the package may be absent. */
const ENGINES: Record<
  NonNullable<SvgOptions['layout']>,
  { readonly package: string; load(): Promise<LayOut | Error> }
> = {
  elk: {
    package: 'elkjs',
    async load() {
      try {
        const loaded = await import('elkjs/lib/elk.bundled.js');
        const elk = new (loaded.default as unknown as typeof loaded.default.default)();
        return (figure) => layOutWithElk(figure, elk);
      } catch (error) {
        return error as Error;
      }
    },
  },
  graphviz: {
    package: '@viz-js/viz',
    async load() {
      try {
        const { instance } = await import('@viz-js/viz');
        // An instance of its own: WebAssembly never gives memory back, and one that has crashed stays broken.
        return async (figure) => layOutWithGraphviz(figure, await instance());
      } catch (error) {
        return error as Error;
      }
    },
  },
};

/** Refuses a figure that would take long to lay out, and be too large to read. @internal */
export function requireRoom({ root, boxes, arrows, size }: Figure, maxSize = MAX_SIZE): void {
  if (size <= maxSize) return;
  throw new HsmError(
    'DIAGRAM_TOO_LARGE',
    `${root.title} has ${String(boxes.size - 1)} states and ${String(arrows.length)} arrows to draw, and the limit is ${String(maxSize)} in all. ` +
      'Draw the inside of one state with { state }, stop at a depth with { depth }, use a text format, or raise { maxSize }.',
  );
}

/** A figure as an `<svg>` element. @internal */
export async function svgOf(figure: Figure, layout?: SvgOptions['layout']): Promise<string> {
  const engines = layout ? [ENGINES[layout]] : Object.values(ENGINES);
  let failure: HsmError | undefined;
  let absence: Error | undefined;
  for (const engine of engines) {
    const layOut = await engine.load();
    try {
      if (typeof layOut === 'function') return paint(figure, await layOut(figure));
      absence ??= layOut;
    } catch (cause) {
      const message = `${engine.package} could not lay out ${figure.root.title}: ${reasonOf(cause)}. Draw a part of it with { state } or { depth }, or use a text format.`;
      failure ??= new HsmError('LAYOUT_FAILED', message, { cause });
    }
  }
  if (failure) throw failure;
  const commands = engines.map((engine) => `npm install ${engine.package}`).join(', or ');
  const message = `Drawing SVG needs a layout engine, which could not be loaded. Install one: ${commands}`;
  throw new HsmError('MISSING_DEPENDENCY', message, { cause: absence });
}

/**
 * A machine, given as a class or an instance, as an SVG picture.
 *
 * @throws An `HsmError` with the code `MISSING_DEPENDENCY` unless `elkjs` or `@viz-js/viz` is installed, or
 * `DIAGRAM_TOO_LARGE` past `maxSize`.
 */
export async function toSvg(machine: MachineClass | HsmDefinition, options?: SvgOptions): Promise<string> {
  const { layout, maxSize } = options ?? {};
  if (layout !== undefined && !Object.hasOwn(ENGINES, layout))
    throw new HsmError('INVALID_ARGUMENT', '{ layout } must be elk or graphviz.');
  requireCount('maxSize', maxSize);
  const figure = new Figure(subjectOf(machine, options));
  requireRoom(figure, maxSize);
  return svgOf(figure, layout);
}
