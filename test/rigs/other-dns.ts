// Knot and PowerDNS, configured as docs/dns.md says and otherwise on their defaults.
import { readFileSync, writeFileSync } from 'node:fs';
import { DatabaseSync } from '@photostructure/sqlite';
import { keyFile, toolsFor, ZONE, ZONE_TEXT } from './dns.js';
import { which } from './paths.js';
import { freePort, must, start } from './process.js';
import { scratch } from './scope.js';

async function prepare() {
  const [dir, key] = [scratch(), keyFile('admin')];
  writeFileSync(`${dir}/zone`, ZONE_TEXT);
  return {
    dir,
    tools: toolsFor(await freePort(), key),
    secret: /secret "(.*)"/.exec(readFileSync(key, 'utf8'))![1],
  };
}

export async function startKnot() {
  const { dir, tools, secret } = await prepare();
  const sections = {
    server: [`  rundir: ${dir}`, `  listen: 127.0.0.1@${tools.port}`],
    database: [`  storage: ${dir}`],
    key: ['  - id: admin', '    algorithm: hmac-sha256', `    secret: ${secret}`],
    acl: ['  - id: rollcall', '    key: admin', '    action: [update, transfer]'],
    zone: [`  - domain: ${ZONE}`, `    file: ${dir}/zone`, '    acl: rollcall'],
  };
  writeFileSync(
    `${dir}/knot.conf`,
    Object.entries(sections)
      .map(([name, lines]) => `${name}:\n${lines.join('\n')}\n`)
      .join(''),
  );
  const knot = start(which('knotd')!, ['-c', `${dir}/knot.conf`]);
  await tools.ready(() => knot.stdout + knot.stderr);
  return tools;
}

export async function startPowerDns({ policy = '' } = {}) {
  const { dir, tools, secret } = await prepare();
  const database = new DatabaseSync(`${dir}/pdns.db`);
  database.exec(readFileSync('/usr/share/pdns-backend-sqlite3/schema/schema.sqlite3.sql', 'utf8'));
  database.close();
  writeFileSync(`${dir}/policy.lua`, policy);
  const settings = [
    'launch=gsqlite3',
    `gsqlite3-database=${dir}/pdns.db`,
    'gsqlite3-dnssec=yes',
    'local-address=127.0.0.1',
    `local-port=${tools.port}`,
    `socket-dir=${dir}`,
    'security-poll-suffix=',
    'dnsupdate=yes',
    ...(policy ? [`lua-dnsupdate-policy-script=${dir}/policy.lua`] : []),
  ];
  writeFileSync(`${dir}/pdns.conf`, settings.join('\n'));
  for (const args of [
    ['load-zone', ZONE, `${dir}/zone`],
    ['import-tsig-key', 'admin', 'hmac-sha256', secret],
    ['set-meta', ZONE, 'TSIG-ALLOW-DNSUPDATE', 'admin'],
  ])
    await must('pdnsutil', [`--config-dir=${dir}`, ...args]);
  const pdns = start(which('pdns_server')!, [`--config-dir=${dir}`]);
  await tools.ready(() => pdns.stderr);
  return tools;
}
