// The dashboard's source, with hot reload, in front of the demo fleet. Flags go to `rollcall demo`.
import './build.js';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { root } from './setup.js';

// These may not be installed until build.js has run.
const { createServer } = await import('vite');
const { default: react } = await import('@vitejs/plugin-react');

const demoArgs = [
  join(root, 'dist/cli/main.js'),
  'demo',
  '--port',
  '0',
  '--json',
  ...process.argv.slice(2),
];
const demo = spawn(process.execPath, demoArgs, { stdio: ['ignore', 'pipe', 'inherit'] });
demo.on('exit', (status) => process.exit(status ?? 1));
process.on('exit', () => demo.kill());
process.on('SIGINT', () => demo.kill());
const [line] = await once(createInterface(demo.stdout), 'line');
const { url, dashboard } = JSON.parse(line);

const server = await createServer({
  root: join(root, 'dashboard'),
  cacheDir: join(root, 'node_modules/.vite/dashboard'),
  plugins: [react()],
  clearScreen: false,
  // The Host header is passed on as it is, so the API sees the page's own origin.
  server: { host: '127.0.0.1', proxy: { '/api/': { target: url, ws: true } } },
});
await server.listen();
console.log(
  `The demo fleet, with hot reload: ${server.resolvedUrls?.local[0]}${new URL(dashboard).hash}`,
);
