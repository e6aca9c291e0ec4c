import { freePort, ROOT, start } from './process.js';

/** A real mail server. It refuses nobody@ for good, and grey@ once. */
export async function startSmtp(security: string, { password = '', cert = '', key = '' } = {}) {
  const port = await freePort();
  const server = start('/usr/bin/python3', [
    `${ROOT}test/rigs/smtp.py`,
    String(port),
    security,
    password,
    cert,
    key,
  ]);
  await server.waitFor(/^ready$/m);
  const mails = () =>
    server.stdout
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  return { address: { host: '127.0.0.1', port, security }, mails };
}
