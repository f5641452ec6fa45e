import type { Script } from 'node:vm';
import type { HsmContext, HsmDefinition } from '../decorators/definition.js';
import type { ScxmlWarning } from './departures.js';
import type { EventIndex } from './events.js';
import type { Element } from './xml.js';

/** A function that a chart's code may call. As in a machine's own methods, `this.hsm` is the running machine. */
export type ScxmlFunction = (this: { readonly hsm: HsmContext }, ...args: never[]) => unknown;

/** The options of `readScxmlChart`. */
export interface ScxmlChartOptions {
  /** Gets each departure from SCXML 1.0 that was let pass. Without it, they are written to standard error. */
  readonly onWarning?: ((warning: ScxmlWarning) => void) | undefined;
}

/** The options of `readScxml`. */
export interface ScxmlOptions extends ScxmlChartOptions {
  /** Lets the document's expressions and scripts run, with all the rights of the process. There is no sandbox. */
  readonly allowScripts?: boolean | undefined;
  /** Gets the label (or `''`) and the value of each `<log>`. Without it, nothing is written. */
  readonly log?: ((label: string, value: unknown) => void) | undefined;
  /** Called when the machine ends in a top-level `<final>`, with the value of its `<donedata>` if it has one. */
  readonly onDone?: ((data: unknown) => void) | undefined;
  /** Functions for the document's code to call, by name. A name may be a path, such as `'Playing.spinUp'`. */
  readonly functions?: Readonly<Record<string, ScxmlFunction>> | undefined;
}

/** One document, as all its sessions share it. */
export interface Program {
  readonly root: Element;
  readonly options: ScxmlOptions;
  readonly events: EventIndex;
  /** Every `<data>`, in document order. */
  readonly data: readonly Element[];
  /** Its code, compiled on first use. */
  readonly scripts: Map<string, Script>;
  /** The code of a `<script>`, or the text of the file that a `<data>` names. */
  textOf(element: Element): string;
  /** The chart that an `<invoke>` starts: from a file, from markup, or else the one written inside it. */
  childOf(invoke: Element, source: { src?: string; markup?: string }): new () => HsmDefinition;
}
