import { expect } from 'chai';
import { buildSync } from 'esbuild';
import { observed } from './observed.js';
import { bare, entryPoints, equipped, fixtures, node, project } from './scratch.js';

/** Prints the code and message of one fault of each kind. */
const FAULTS = `
import { SingleThreadedHsm, State, children, defineMachine, from, manual } from 'hsmith';
import { restore, save } from 'hsmith/persist';

const faultOf = (work) => { try { work(); } catch ({ code, message }) { return [code, message]; } };
const Door = defineMachine('Door').states('Shut', 'Open').state('Held', { data: true }).events('open', 'jam', 'spin')
  .transitions((m) => [
    from(m.Shut).on(m.jam).do(function creak() { throw new Error('rusty'); }),
    from(m.Shut).on(m.spin).do(function () { this.hsm.raise('spin'); }),
    from(m.Shut).after(500).to(m.Open),
  ]).build();
const hsm = new SingleThreadedHsm(new Door());
const faults = [faultOf(() => hsm.dispatch('open'))];
hsm.start();
faults.push(...[
  () => hsm.dispatch('opn'),
  () => hsm.dispatch('jam'),
  () => hsm.dispatch('spin'),
  () => hsm.forceState('Held'),
  () => restore(hsm, save(hsm)),
  () => new SingleThreadedHsm(hsm.machine),
  () => new SingleThreadedHsm(new Door(), { policy: manual }),
  () => children(5),
  () => State({ [Symbol.toStringTag]: 'Descriptor' }),
  () => defineMachine('Bad').states('A').transitions((m) => [from(m.A).to(m.Z), from(m.A).after(-1)]).build(),
].map(faultOf));
const { timers: [{ due, ...timer }], ...snapshot } = save(hsm);
hsm.stop();
console.log(JSON.stringify({ faults, saved: [timer, snapshot] }));
`;

function bundled(files: Record<string, string>, entry: string, ...conditions: string[]) {
  const folder = project(files, bare());
  const options = { bundle: true, format: 'esm', target: 'es2022', outfile: 'out.js' } as const;
  const { metafile } = buildSync({
    ...options,
    absWorkingDir: folder,
    entryPoints: [entry],
    conditions,
    metafile: true,
  });
  return { printed: JSON.parse(node(folder, 'out.js')) as unknown, inputs: Object.keys(metafile.inputs) };
}

describe('under the production condition', () => {
  type Printed = { faults: [code: string, message: string][]; saved: unknown };
  const printed = (...conditions: string[]) =>
    bundled({ 'main.js': FAULTS }, 'main.js', ...conditions).printed as Printed;

  it('a decorated program does the same', () => {
    const { printed, inputs } = bundled(fixtures, 'src/main.ts', 'production');
    expect(printed).to.deep.equal(observed());
    expect(inputs.filter((file) => /hsmith\/dist\/(?!production)/.test(file))).to.deep.equal([]);
  });

  it('faults have the same codes, and snapshots are the same', () => {
    const [short, long] = [printed('production'), printed('module')];
    expect(short.faults.map(([code]) => code)).to.deep.equal(long.faults.map(([code]) => code));
    expect(short.saved).to.deep.equal(long.saved);
  });

  it('messages are the code and the names', () => {
    const messages = printed('production').faults.map(([, message]) => message);
    expect(messages.slice(1, 3)).to.deep.equal([
      'UNKNOWN_EVENT Door event opn',
      'ACTION_FAILED creak Shut jam rusty',
    ]);
    expect(messages.at(-1)).to.match(
      /^INVALID_DEFINITION Bad\n- Bad, row 1: m\.Z .*\n- Bad, row 2: after -1$/,
    );
  });

  it('Node loads one copy of every entry point, by import and by require', () => {
    const source = `
      import { createRequire } from 'node:module';
      const require = createRequire(import.meta.url);
      for (const name of ${JSON.stringify(entryPoints)}) {
        const [[key, value]] = Object.entries(await import(name));
        console.log(require(name)[key] === value && import.meta.resolve(name).includes('/production/'));
      }`;
    const output = node(project({ 'main.js': source }, equipped()), '--conditions=production', 'main.js');
    expect(output.trim().split('\n')).to.deep.equal(entryPoints.map(() => 'true'));
  });
});
