// Keeps the package's source maps small, since they count toward the size of an install.
import { decode, encode } from '@jridgewell/sourcemap-codec';
import fs from 'node:fs';
import path from 'node:path';
import { root } from './manifest.mjs';

/** Copies a source to dist/source, where the maps of both formats share it, and gives the way there from a map. */
export function shipSource(relative, mapFile) {
  const file = path.resolve(path.dirname(mapFile), relative);
  const name = path.relative(root, file).replace(/^lib.|^.*node_modules./, '');
  const copy = path.join(root, 'dist/source', name);
  fs.cpSync(file, copy);
  return path.relative(path.dirname(mapFile), copy);
}

/** The start of a call, which is where a stack trace points. */
const CALL = /new\b|(?:[\w$]+\.)?[#\w$]+\(/y;

/** A Rollup plugin that maps only where a line of the source begins and where a call is made, not every token. */
export const sparseMaps = {
  name: 'sparse-maps',
  generateBundle(_, files) {
    for (const { code, sourcemapFileName } of Object.values(files)) {
      if (!sourcemapFileName) continue;
      const map = JSON.parse(files[sourcemapFileName].source);
      const lines = code.split('\n');
      const kept = decode(map.mappings).map((segments, line) =>
        segments.filter(([column, source, sourceLine], index) => {
          const previous = segments[index - 1];
          CALL.lastIndex = column;
          return previous?.[1] !== source || previous?.[2] !== sourceLine || CALL.test(lines[line]);
        }),
      );
      // Functions keep their names. Given those of a map, Node would name a frame after a token near it.
      const mappings = encode(kept.map((segments) => segments.map((segment) => segment.slice(0, 4))));
      files[sourcemapFileName].source = JSON.stringify({ ...map, names: [], mappings });
    }
  },
};
