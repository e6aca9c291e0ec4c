import { appendFileSync, chownSync, writeFileSync } from 'node:fs';
import { POSTGRES } from './paths.js';
import { freePort, must, start } from './process.js';
import { defer, scratch } from './scope.js';

const NOBODY = 65_534;

/**
 * Debian's PostgreSQL on loopback. It refuses to run as root. With `tls` it takes nothing else, and
 * its certificate is self-signed.
 */
export async function startPostgres({ dir = scratch(), tls = false } = {}) {
  const port = await freePort();
  const options = { cwd: dir, ...(process.geteuid!() === 0 && { uid: NOBODY, gid: NOBODY }) };
  if (options.uid) chownSync(dir, NOBODY, NOBODY);
  await must(
    `${POSTGRES}/initdb`,
    ['-D', dir, '-U', 'rollcall', '-A', 'trust', '-E', 'UTF8', '--locale', 'C.UTF-8', '--no-sync'],
    options,
  );
  if (tls) {
    const request =
      'req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -addext subjectAltName=DNS:localhost';
    await must('openssl', `${request} -keyout server.key -out server.crt`.split(' '), options);
    appendFileSync(`${dir}/postgresql.conf`, 'ssl = on\n');
    writeFileSync(`${dir}/pg_hba.conf`, 'hostssl all all 127.0.0.1/32 trust\n');
  }
  const launch = async () => {
    const server = start(
      `${POSTGRES}/postgres`,
      ['-D', dir, '-p', String(port), '-h', '127.0.0.1', '-k', ''],
      options,
    );
    defer(() => server.stop('SIGINT'));
    await server.waitFor(/ready to accept connections/);
    return server;
  };
  const url = (database: string) => `postgres://rollcall@127.0.0.1:${port}/${database}`;
  const query = async (at: string, sql: string) =>
    (await must(`${POSTGRES}/psql`, ['-XAtc', sql, at])).trim();
  let count = 0;
  return {
    launch,
    query,
    certificate: `${dir}/server.crt`,
    server: await launch(),
    /**
     * The URL of a new, empty database. Like most real ones, it does not sort text by its bytes.
     */
    async database() {
      const name = `fleet${count++}`;
      await query(
        url('postgres'),
        `create database ${name} template template0 locale_provider icu icu_locale 'en-US-u-ka-shifted'`,
      );
      return url(name);
    },
  };
}
