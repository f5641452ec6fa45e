// Writes a report of each entry point's public types to api/. With --check, fails if one would change.
import { CompilerState, Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { entryPoints, root } from './manifest.mjs';

process.chdir(root);
const scratch = fs.mkdtempSync(path.join(tmpdir(), 'hsmith-api-'));
process.once('exit', () => fs.rmSync(scratch, { recursive: true, force: true }));
const [types, reports] = ['types', 'api'].map((name) => path.join(scratch, name));

const nameOf = (entry) => path.basename(entry.specifier);
const rootFileOf = (entry) => path.join(types, `${nameOf(entry)}.report.d.ts`);

function emitDeclarations() {
  const flags = ['-p', 'tsconfig.build.json', '--emitDeclarationOnly', '--noCheck', '--outDir', types];
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', ...flags], { stdio: 'inherit' });
  fs.symlinkSync(path.resolve('node_modules'), path.join(scratch, 'node_modules'), 'junction');
  for (const name of fs.readdirSync(types, { recursive: true })) {
    if (name.endsWith('.d.ts')) inlineNamespaceImports(path.join(types, name));
  }
  // With the core beside it, an add-on's report spells the core's types as the core's own does.
  for (const entry of entryPoints) {
    const addOn = entry.module === 'index' ? '' : `export * as ${nameOf(entry)} from './${entry.module}.js';`;
    fs.writeFileSync(rootFileOf(entry), `export * from './index.js';\n${addOn}`);
  }
}

/** API Extractor would report all that is in a module imported with `* as`, not just the part that is used. */
function inlineNamespaceImports(file) {
  let text = fs.readFileSync(file, 'utf8');
  for (const [line, name, module] of text.matchAll(/^import (?:type )?\* as (\w+) from ('\..*');$/gm))
    text = text.replace(line, '').replaceAll(new RegExp(`\\b${name}\\.(?!js')`, 'g'), `import(${module}).`);
  fs.writeFileSync(file, text);
}

function configOf(entry) {
  const compilerOptions = { lib: ['es2023', 'esnext.disposable', 'dom'], module: 'nodenext', types: [] };
  return ExtractorConfig.prepare({
    packageJsonFullPath: path.resolve('package.json'),
    configObject: {
      projectFolder: scratch,
      mainEntryPointFilePath: rootFileOf(entry),
      newlineKind: 'lf',
      compiler: { overrideTsconfig: { compilerOptions, files: entryPoints.map(rootFileOf) } },
      apiReport: {
        enabled: true,
        includeForgottenExports: true,
        reportFileName: 'raw',
        reportFolder: scratch,
        reportTempFolder: scratch,
      },
      // Warnings name files and lines, which would change a report when a declaration merely moves.
      messages: { extractorMessageReporting: { default: { logLevel: 'none', addToApiReportFile: false } } },
    },
  });
}

/** The imports and declarations of an entry point, without the notes on their doc comments. */
function extract(entry, compilerState) {
  const { succeeded } = Extractor.invoke(configOf(entry), {
    compilerState,
    localBuild: true,
    messageCallback: (message) => (message.handled = message.logLevel !== 'error'),
  });
  if (!succeeded) throw new Error(`API Extractor failed on ${entry.specifier}.`);
  return /```ts\n([^]*)```/
    .exec(fs.readFileSync(path.join(scratch, 'raw.api.md'), 'utf8'))[1]
    .replaceAll(/^ *\/\/ (?!.*@deprecated).*\n/gm, '')
    .trim()
    .split(/\n\n+(?=\S)/);
}

function writeReports() {
  const compilerState = CompilerState.create(configOf(entryPoints[0]));
  fs.mkdirSync(reports);
  // The core comes first. Its types stand in its report alone, so that one change shows once.
  let inCore;
  for (const entry of entryPoints) {
    const blocks = extract(entry, compilerState).filter((block) => !inCore?.has(block));
    const exported = inCore ? `listed in \`namespace ${nameOf(entry)}\`` : 'marked `export`';
    const note = `Written by \`npm run api\`. The exports are ${exported}; the other types are reached through them.`;
    const report = `# \`${entry.specifier}\`\n\n${note}\n\n\`\`\`ts\n${blocks.join('\n\n')}\n\`\`\`\n`;
    fs.writeFileSync(path.join(reports, `${nameOf(entry)}.md`), report);
    inCore ??= new Set(blocks);
  }
}

emitDeclarations();
writeReports();
if (!process.argv.includes('--check')) {
  fs.rmSync('api', { recursive: true, force: true });
  fs.cpSync(reports, 'api', { recursive: true });
} else if (
  spawnSync('git', ['--no-pager', 'diff', '--no-index', 'api', reports], { stdio: 'inherit' }).status !== 0
) {
  console.error('The public types differ from api/. If that is meant, run `npm run api` and commit it.');
  process.exitCode = 1;
}
