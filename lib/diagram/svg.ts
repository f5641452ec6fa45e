import type { HsmDefinition, MachineClass } from '../decorators/definition.js';
import { HsmError, reasonOf } from '../errors/hsm-error.js';
import { dotOf } from './dot.js';
import { layOut } from './elk-layout.js';
import { Figure } from './figure.js';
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

type Renderer = (figure: Figure) => Promise<string>;

/** Each import stands in a `try` of its own, which tells a bundler that the package may be absent. */
const ENGINES: Record<
  NonNullable<SvgOptions['layout']>,
  { readonly package: string; load(): Promise<Renderer | Error> }
> = {
  elk: {
    package: 'elkjs',
    async load() {
      try {
        const loaded = await import('elkjs/lib/elk.bundled.js');
        const elk = new (loaded.default as unknown as typeof loaded.default.default)();
        return async (figure) => paint(figure, await layOut(figure, elk));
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
        return async (figure) => {
          // An instance of its own: WebAssembly never gives memory back, and one that has crashed stays broken.
          const svg = (await instance()).renderString(dotOf(figure), { format: 'svg' });
          // Comments and tooltips hold only Graphviz's version and the keys. The user's text cannot hold a "<".
          return svg.slice(svg.indexOf('<svg')).replace(/<!--[^]*?-->\n?|<title>[^<]*<\/title>\n?/g, '');
        };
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
    const render = await engine.load();
    try {
      if (typeof render === 'function') return await render(figure);
      absence ??= render;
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
