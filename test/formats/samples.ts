// Each numbered folder holds what one version of the formats stored, and never changes. Its keys
// and tokens guard nothing.
import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { DatabaseSync } from '@photostructure/sqlite';
import { POSTGRES } from '../rigs/paths.js';
import { startPostgres } from '../rigs/postgres.js';
import { must, ROOT } from '../rigs/process.js';
import { scratch } from '../rigs/scope.js';
import { Sysroot } from '../rigs/sysroot.js';
import { startCentral } from '../rigs/up.js';
import { SURFACE } from './surface.js';

const KEEP_EVENTS = ['--retention', '36500'];

/** A server gives up an alert after three days, and the samples grow older. */
const keepAlertsWaiting = () => `update deliveries set created_at = ${Date.now()}`;

/** The samples' machine, with its reader pulled. */
export function machine() {
  const root = new Sysroot();
  root.write('sys/class/dmi/id/product_name', 'T10');
  root.write('sys/class/dmi/id/product_serial', 'SN-42');
  root.adapter('1-2', ['ttyUSB0'], { serial: 'A50285BI' });
  return root;
}

export function samplesOf(version: number) {
  const folder = `${ROOT}test/formats/${version}`;
  const read = (file: string) => readFileSync(`${folder}/${file}`);
  const { token, answers } = JSON.parse(read('answers.json'));
  const copyOf = (name: string) => {
    const dir = scratch();
    cpSync(`${folder}/${name}`, dir, { recursive: true });
    return dir;
  };
  return {
    folder,
    read,
    copyOf,
    answers,
    storedServer(args: string[] = []) {
      const dataDir = existsSync(`${folder}/server`) ? copyOf('server') : scratch();
      writeFileSync(`${dataDir}/rollcall.db`, gunzipSync(read('sqlite.db.gz')));
      const copy = new DatabaseSync(`${dataDir}/rollcall.db`);
      copy.exec(keepAlertsWaiting());
      copy.close();
      return startCentral({ dataDir, args: [...KEEP_EVENTS, ...args] });
    },
    async storedPostgresServer() {
      const database = await (await startPostgres()).database();
      await must(`${POSTGRES}/psql`, ['-X', '-v', 'ON_ERROR_STOP=1', database], {
        input: String(gunzipSync(read('postgres.sql.gz'))),
      });
      await must(`${POSTGRES}/psql`, ['-X', '-c', keepAlertsWaiting(), database]);
      return startCentral({ database, args: KEEP_EVENTS });
    },
    /** The stored agent's folder, as if it had enrolled at this server's URL. */
    agentFolderFor({ url }) {
      const dataDir = copyOf('agent');
      writeFileSync(
        `${dataDir}/credential.json`,
        String(read('agent/credential.json')).replace(/http:[^"]*/g, url),
      );
      return dataDir;
    },
    /** What the server now says to the requests whose answers were stored. */
    async answersOf(server) {
      const now = {};
      for (const path of Object.keys(answers))
        now[path] = await server.send('GET', path, undefined, token);
      return now;
    },
    lostNames: () =>
      String(read('surface.txt'))
        .trim()
        .split('\n')
        .filter((name) => !SURFACE.includes(name)),
  };
}
