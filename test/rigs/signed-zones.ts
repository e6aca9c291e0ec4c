import { readFileSync, writeFileSync } from 'node:fs';
import { startNamed } from './dns.js';
import { must } from './process.js';
import { scratch } from './scope.js';

export const apex = (origin: string) =>
  `$ORIGIN ${origin}.\n$TTL 60\n@ SOA ns hostmaster 1 300 60 86400 10\n@ NS ns\nns A 127.0.0.1\n`;

/**
 * Signs with BIND's tools, and gives one record a line, the DS records, and a file with the key as
 * an anchor.
 */
export async function signZone(
  origin: string,
  text: string,
  { algorithm = 'ECDSAP256SHA256', flags = [] as string[] } = {},
) {
  const cwd = scratch();
  const key = (
    await must(
      'dnssec-keygen',
      [
        '-q',
        '-a',
        algorithm,
        ...(algorithm.includes('RSA') ? ['-b', '1024'] : []),
        '-f',
        'KSK',
        origin,
      ],
      { cwd },
    )
  ).trim();
  writeFileSync(`${cwd}/zone`, `${text}\n$INCLUDE ${key}.key\n`);
  await must(
    'dnssec-signzone',
    ['-q', '-P', '-z', '-O', 'full', '-o', origin, '-f', 'signed', ...flags, 'zone', key],
    {
      cwd,
    },
  );
  return {
    text: readFileSync(`${cwd}/signed`, 'utf8'),
    ds: readFileSync(`${cwd}/dsset-${origin}.`, 'utf8'),
    anchor: `${cwd}/${key}.key`,
  };
}

export async function serveZones(zones: Record<string, string>) {
  const dir = scratch();
  for (const [origin, text] of Object.entries(zones)) writeFileSync(`${dir}/${origin}`, text);
  return startNamed(
    Object.keys(zones)
      .map((origin) => `zone "${origin}" { type primary; file "${origin}"; };`)
      .join('\n'),
    { dir },
  );
}
