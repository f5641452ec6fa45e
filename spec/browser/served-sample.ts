import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import type { Browser } from 'playwright-core';
import { build, preview, type PreviewServer } from 'vite';
import { launchChromium } from './support.js';

/** Builds a sample with Vite, and gives a suite its address and a browser. */
export function useSample(name: string) {
  const sample = {} as { url: string; browser: Browser };
  let outDir: string;
  let server: PreviewServer | undefined;

  before(async () => {
    outDir = mkdtempSync(path.join(tmpdir(), `hsmith-${name}-`));
    const root = path.resolve(__dirname, '../../samples', name);
    const config = { root, logLevel: 'error', build: { outDir, emptyOutDir: true } } as const;
    await build(config);
    server = await preview({ ...config, preview: { host: '127.0.0.1', port: 0 } });
    sample.url = server.resolvedUrls!.local[0];
    sample.browser = await launchChromium();
  });

  after(async () => {
    await sample.browser?.close();
    await server?.close();
    rmSync(outDir, { recursive: true });
  });
  return sample;
}
