import { defineConfig } from 'vite';

export default defineConfig({
  base: './',
  // The page's content security policy allows no data: URL.
  build: {
    license: { fileName: 'licences.md' },
    outDir: '../dist/dashboard',
    emptyOutDir: true,
    assetsInlineLimit: 0,
  },
});
