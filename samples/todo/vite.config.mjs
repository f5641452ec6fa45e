import { fileURLToPath } from 'node:url';
import vue from '@vitejs/plugin-vue';
import { defineConfig } from 'vite';

const lib = fileURLToPath(new URL('../../lib', import.meta.url));

export default defineConfig({
  plugins: [vue()],
  // Vite 8 compiles legacy decorators only.
  oxc: { decorator: { legacy: true } },
  // In your own project, hsmith comes from node_modules and needs no alias.
  resolve: { alias: [{ find: /^hsmith(\/.*)?$/, replacement: `${lib}$1/index.ts` }] },
  preview: { headers: { 'Content-Security-Policy': "default-src 'self'; img-src data:" } },
});
