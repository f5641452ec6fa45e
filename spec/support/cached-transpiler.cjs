// ts-node's transpiler, as tsconfig.json sets it: TypeScript, with its output kept under node_modules/.cache.
// Each process and thread of the tests would otherwise compile lib/ anew.
const { createHash, randomUUID } = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');
const ts = require('typescript');

const folder = path.resolve(__dirname, '../../node_modules/.cache/ts-node');

function remember(file, output) {
  try {
    fs.mkdirSync(folder, { recursive: true });
    // Renamed into place, so that another process never reads half of it.
    const draft = `${file}.${randomUUID()}`;
    fs.writeFileSync(draft, JSON.stringify(output));
    fs.renameSync(draft, file);
  } catch {
    // A folder that cannot be written only makes the next run slower.
  }
}

exports.create = ({ service, nodeModuleEmitKind }) => {
  const compilerOptions = service.config.options;
  const settings = JSON.stringify([ts.version, compilerOptions, nodeModuleEmitKind]);
  return {
    transpile(source, { fileName }) {
      const key = createHash('sha256').update([settings, fileName, source].join('\0')).digest('hex');
      const file = path.join(folder, `${key}.json`);
      if (fs.existsSync(file)) return JSON.parse(fs.readFileSync(file, 'utf8'));
      const output = ts.transpileModule(source, { fileName, compilerOptions, reportDiagnostics: true });
      if (output.diagnostics.length === 0) remember(file, output);
      return output;
    },
  };
};
