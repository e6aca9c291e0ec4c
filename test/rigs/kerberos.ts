import { writeFileSync } from 'node:fs';
import { startBind, toolsFor } from './dns.js';
import { startNamespace } from './namespace.js';
import { which } from './paths.js';
import { freePort, must, start } from './process.js';
import { scratch } from './scope.js';

function configure(dir: string, realm: string, port: number, more = '') {
  writeFileSync(
    `${dir}/krb5.conf`,
    `[libdefaults]\n default_realm = ${realm}\n dns_lookup_kdc = false\n dns_lookup_realm = false\n dns_canonicalize_hostname = false\n rdns = false\n udp_preference_limit = 1\n[realms]\n ${realm} = {\n kdc = 127.0.0.1:${port}\n${more} }\n`,
  );
  return { KRB5_CONFIG: `${dir}/krb5.conf`, KRB5CCNAME: `FILE:${dir}/tickets` };
}

/** MIT's KDC, and BIND with a keytab. The machine `tab-017` may update its own name. */
export async function startKerberisedBind() {
  const [dir, port, realm] = [scratch(), await freePort(), 'PLANT.TEST'];
  const own = configure(
    dir,
    realm,
    port,
    ` database_name = ${dir}/db\n key_stash_file = ${dir}/stash\n kdc_listen = 127.0.0.1:${port}\n kdc_tcp_listen = 127.0.0.1:${port}\n`,
  );
  const env = { ...process.env, ...own, KRB5_KDC_PROFILE: own.KRB5_CONFIG, KRB5RCACHEDIR: dir };
  await must(which('kdb5_util')!, ['create', '-s', '-P', 'master'], { env });
  const keytabs = {
    'DNS/ns.plant.test': `${dir}/dns.keytab`,
    'host/tab-017.plant.test': `${dir}/host.keytab`,
  };
  await must(which('kadmin.local')!, [], {
    env,
    input: Object.entries(keytabs)
      .map(([name, file]) => `addprinc -randkey ${name}\nktadd -k ${file} ${name}\n`)
      .join(''),
  });
  await start(which('krb5kdc')!, ['-n'], { env }).waitFor(/starting/);
  const bind = await startBind({
    env,
    options: `tkey-gssapi-keytab "${dir}/dns.keytab";`,
    policy: `grant ${realm} krb5-selfsub . ANY;`,
  });
  return {
    ...bind,
    env: own,
    keytab: `${dir}/host.keytab`,
    kinit: () =>
      must('kinit', ['-k', '-t', `${dir}/host.keytab`, 'host/tab-017.plant.test'], { env }),
  };
}

/**
 * A Samba domain controller with its own DNS server, in a namespace, and keytabs for two ordinary
 * accounts.
 */
export async function startSamba() {
  const [dir, zone, namespace] = [scratch(), 'ad.plant.test', await startNamespace()];
  const options = [
    'interfaces=lo',
    'bind interfaces only=yes',
    'server services=ldap,kdc,dns,rpc,cldap',
    `log file=${dir}/log`,
    ...['pid directory', 'ncalrpc dir'].map((name) => `${name}=${dir}/run`),
  ];
  await namespace.must([
    'samba-tool',
    'domain',
    'provision',
    `--targetdir=${dir}`,

    `--realm=${zone}`,
    '--domain=PLANT',
    '--host-name=dc',
    '--host-ip=127.0.0.1',
    '--dns-backend=SAMBA_INTERNAL',
    ...options.map((option) => `--option=${option}`),
  ]);
  const config = `--configfile=${dir}/etc/smb.conf`;
  const keytabs = [];
  for (const machine of ['ONE', 'TWO']) {
    await namespace.must(['samba-tool', 'user', 'create', machine, '--random-password', config]);
    await namespace.must([
      'samba-tool',
      'domain',
      'exportkeytab',
      `${dir}/${machine}.keytab`,
      `--principal=${machine}`,
      config,
    ]);
    keytabs.push(`${dir}/${machine}.keytab`);
  }
  const samba = namespace.start([which('samba')!, '-i', '-M', 'single', config]);
  const tools = toolsFor(await namespace.expose(53), undefined, zone, ['+tcp']);
  const env = configure(dir, zone.toUpperCase(), await namespace.expose(88));
  await tools.ready(() => samba.stdout + samba.stderr);
  return { ...tools, env, keytabs };
}
