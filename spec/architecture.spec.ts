import { readFileSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import ts from 'typescript';

const lib = path.resolve(__dirname, '../lib');

/** By file, the files of lib/ that it imports, for values or for types. */
const imports = new Map(
  readdirSync(lib, { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.ts'))
    .map((file) => [
      file,
      ts
        .preProcessFile(readFileSync(path.join(lib, file), 'utf8'))
        .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
        .map(({ fileName }) => path.join(path.dirname(file), fileName.replace(/\.js$/, '.ts'))),
    ]),
);

function cyclesOf(graph: Map<string, string[]>): string[] {
  const cycles: string[] = [];
  const seen = new Set<string>();
  const visit = (node: string, above: string[]) => {
    if (above.includes(node)) cycles.push([...above.slice(above.indexOf(node)), node].join(' > '));
    if (seen.has(node)) return;
    seen.add(node);
    for (const next of graph.get(node) ?? []) visit(next, [...above, node]);
  };
  for (const node of graph.keys()) visit(node, []);
  return cycles;
}

const folderOf = (file: string) => file.split(path.sep)[0];

/** From the bottom up. A folder may import those before it. */
const CORE = 'errors clock policies chart decorators reader builder engine executors host'.split(' ');

/** By add-on, the add-ons that it may import. Any may import the core, but for the engine. */
const ADD_ONS: Record<string, string[]> = {
  diagram: [],
  persist: [],
  observe: [],
  react: ['observe'],
  vue: ['observe'],
  worker: [],
  testing: ['diagram'],
  scxml: [],
  inspect: ['diagram'],
  durable: ['persist'],
  restate: ['durable', 'persist'],
  store: ['durable'],
  cli: ['diagram', 'inspect', 'scxml', 'testing'],
};

function mayImport(folder: string, other: string): boolean {
  if (other === 'engine') return folder === 'executors' || folder === 'host';
  if (folder === 'index.ts') return CORE.includes(other) && other !== 'host';
  if (CORE.includes(folder)) return CORE.slice(0, CORE.indexOf(folder)).includes(other);
  return CORE.includes(other) || ADD_ONS[folder]?.includes(other);
}

describe('the layers of lib/', () => {
  const addOnFiles = [...imports.keys()].filter((file) => folderOf(file) in ADD_ONS);

  it('name every folder', () => {
    const folders = new Set([...imports.keys()].map(folderOf));
    expect([...folders]).to.have.members(['index.ts', ...CORE, ...Object.keys(ADD_ONS)]);
  });

  it('import only downward, and the engine only from the executors and the host', () => {
    const breaches = [...imports].flatMap(([file, imported]) =>
      imported
        .filter((other) => folderOf(other) !== folderOf(file) && !mayImport(folderOf(file), folderOf(other)))
        .map((other) => `${file} > ${other}`),
    );
    expect(breaches).to.deep.equal([]);
  });

  it('let add-ons into the host by its index alone', () => {
    const used = addOnFiles.flatMap((file) => imports.get(file)!).filter((file) => folderOf(file) === 'host');
    expect([...new Set(used)]).to.deep.equal([path.join('host', 'index.ts')]);
  });

  it('keep add-ons from the fields that an executor has for the engine', () => {
    const internal = /\.(services|activeStep|linkedRun)\b|\b(hsm|executor)\.(cells|chart)\b|\bLINK\b/;
    const breaches = addOnFiles.filter((file) => internal.test(readFileSync(path.join(lib, file), 'utf8')));
    expect(breaches).to.deep.equal([]);
  });
});

describe('the imports of lib/', () => {
  it('have no cycle among files', () => {
    expect(imports.get('index.ts')).not.to.be.empty;
    expect(cyclesOf(imports)).to.deep.equal([]);
  });
});
