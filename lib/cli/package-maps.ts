// The `imports` and `exports` of a project's own package.json, which name what the project builds.
import path from 'node:path';
import {
  resolveExports,
  resolveImports,
  type PathConditions,
  type PathConditionsMap,
} from 'resolve-pkg-maps';
import ts from '#typescript';
import { isEsmByName } from './formats.js';
import { nearestOptions } from './tsconfig.js';

interface Manifest {
  readonly name?: string;
  readonly imports?: PathConditionsMap;
  readonly exports?: PathConditions;
}

const USUAL_OUTPUT_FOLDERS = ['dist', 'build', 'out'];

function manifestFileOf(file: string): string | undefined {
  return ts.findConfigFile(path.dirname(file), (each) => ts.sys.fileExists(each), 'package.json');
}

function targetsIn({ name, imports, exports }: Manifest, specifier: string, conditions: string[]): string[] {
  if (specifier.startsWith('#')) return imports ? resolveImports(imports, specifier, conditions) : [];
  if (name === undefined || !exports || !`${specifier}/`.startsWith(`${name}/`)) return [];
  return resolveExports(exports, specifier.slice(name.length + 1), conditions);
}

/** The path or package that `#name`, or the package's own name, is mapped to. */
export function mappedTarget(specifier: string, from: string, conditions: string[] = []): string | undefined {
  const file = specifier.startsWith('.') ? undefined : manifestFileOf(from);
  if (file === undefined) return undefined;
  try {
    const manifest = JSON.parse(ts.sys.readFile(file) ?? '') as Manifest;
    const kind = isEsmByName(from) ? 'import' : 'require';
    const target = targetsIn(manifest, specifier, [...conditions, kind]).at(0);
    return target?.startsWith('.') ? path.resolve(path.dirname(file), target) : target;
  } catch {
    // The import may still be one of `paths`. If not, Node names the fault.
    return undefined;
  }
}

/** Where the source of a built file may be, likeliest first. */
export function sourcesOfOutput(output: string, from: string): string[] {
  const root = path.dirname(manifestFileOf(from) ?? from);
  const { outDir, rootDir } = nearestOptions(from);
  // A bundler, or a tsconfig.json of another name, may be what builds the project.
  const outputFolders = [outDir ?? [], USUAL_OUTPUT_FOLDERS].flat().map((each) => path.resolve(root, each));
  const folder = outputFolders.find((each) => output.startsWith(each + path.sep));
  if (folder === undefined) return [];
  return [rootDir ?? [], 'src', '.']
    .flat()
    .map((each) => path.resolve(root, each, path.relative(folder, output)));
}
