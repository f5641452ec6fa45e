import { once } from 'node:events';
import { HsmDefinition, isMachineClass } from '../decorators/definition.js';
import { HsmError, reasonOf } from '../errors/hsm-error.js';
import { AsynchronousHsm } from '../executors/asynchronous-hsm.js';
import type { Hsm } from '../executors/hsm.js';
import { hostOf, hostOfMachine } from '../host/index.js';
import { inspect } from '../inspect/index.js';
import { soundChartOf } from '../reader/chart-of.js';
import { readScxml } from '../scxml/index.js';
import { wholeNumber, type Options } from './arguments.js';
import { drawing } from './draw-file.js';
import { SIMULATION_RULES, simulationOf } from './simulation.js';
import { isScxml, readSubject, type Subject } from './subject.js';

const warn = (error: unknown): void => console.error(`hsmith: ${reasonOf(error)}`);
const executorFor = (machine: HsmDefinition): Hsm => new AsynchronousHsm(machine, { onError: warn });

/** Whether a class's constructor, or the one that it inherits, has parameters without a default. */
function takesArguments(type: unknown): boolean {
  if (!isMachineClass(type)) return false;
  const hasOwn = /\bconstructor\s*\((?!\)\s*\{\s*super\(\.\.\.arguments\))/.test(String(type));
  return type.length > 0 || (!hasOwn && takesArguments(Object.getPrototypeOf(type)));
}

function simulate(subject: Subject, why: string): Hsm {
  const { name } = soundChartOf(subject);
  warn(
    `${why}, so ${name} is simulated. To run the real one, export an instance: export const machine = new ${name}(...).\n${SIMULATION_RULES}`,
  );
  return simulationOf(subject);
}

async function scxmlExecutor(file: string, allowScripts: boolean | undefined): Promise<Hsm> {
  try {
    return executorFor(await readScxml(file, { allowScripts }));
  } catch (cause) {
    if (!(cause instanceof HsmError && cause.message.includes('allowScripts'))) throw cause;
    const message = cause.message.replace(/(\{ )?allowScripts(: true)?( \})?/g, '--allow-scripts');
    throw new HsmError(cause.code, `${message} With --simulate, none of it runs.`, { cause });
  }
}

async function executorOf(file: string, options: Options): Promise<Hsm> {
  const subject = await readSubject(file, options.export);
  soundChartOf(subject);
  if (options.simulate) {
    warn(SIMULATION_RULES);
    return simulationOf(subject);
  }
  if (isScxml(file)) return scxmlExecutor(file, options['allow-scripts']);
  if (subject instanceof HsmDefinition) return hostOfMachine(subject)?.executor ?? executorFor(subject);
  if (takesArguments(subject)) return simulate(subject, 'Its constructor takes arguments');
  try {
    return executorFor(new (subject as unknown as new () => HsmDefinition)());
  } catch (error) {
    return simulate(subject, `Its constructor failed (${reasonOf(error)})`);
  }
}

/** Serves the page until the user interrupts. */
export async function inspectFile(
  file: string,
  options: Options,
  print: (text: string) => void,
): Promise<number> {
  const port = wholeNumber(options, 'port');
  const maxSize = wholeNumber(options, 'max-size');
  const hsm = await executorOf(file, options);
  const inspector = await drawing(hsm.machine, () =>
    inspect(hsm, { port, maxSize, keepAlive: true, print: false }),
  );
  const interrupted = Promise.race([once(process, 'SIGINT'), once(process, 'SIGTERM')]);
  // An entry action may fail or never end, and that is just what the page is there to show.
  if (hsm.status === 'idle') (async () => hsm.start())().catch(warn);
  print(`Inspecting ${hostOf(hsm).chart.name} at ${inspector.url}\nPress Ctrl+C to stop.\n`);
  await interrupted;
  await inspector.close();
  return 0;
}
