import { cpSync, mkdirSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { ROLES } from '../service/manager.js';
import { unitFileName, unitFileText } from '../service/unit-files.js';
import type { Target } from './stage.js';
import { CHECKOUT, filesIn, PROJECT, run, write } from './tools.js';

const PROGRAM = { node: '/opt/rollcall/runtime/node', main: '/opt/rollcall/app/dist/cli/main.js' };
export const DEBIAN_CPU = { x64: 'amd64', arm64: 'arm64' } as const;

export function buildDeb(staged: string, { cpu }: Target, file: string): void {
  const root = `${staged}-deb`;
  cpSync(staged, join(root, 'opt/rollcall'), { recursive: true });
  mkdirSync(join(root, 'usr/bin'), { recursive: true });
  symlinkSync('../../opt/rollcall/rollcall', join(root, 'usr/bin/rollcall'));
  cpSync(join(CHECKOUT, 'LICENSE'), join(root, 'usr/share/doc/rollcall/copyright'));
  for (const role of ROLES)
    write(join(root, 'lib/systemd/system', unitFileName(role)), unitFileText(role, PROGRAM));
  const kibibytes = filesIn(root).reduce(
    (sum, path) => sum + Math.ceil(statSync(join(root, path)).size / 1024),
    0,
  );
  cpSync(join(CHECKOUT, 'installer/package/debian'), join(root, 'DEBIAN'), { recursive: true });
  run(root, 'chmod', '-R', '755', 'DEBIAN');
  write(
    join(root, 'DEBIAN/control'),
    `Package: rollcall
Version: ${PROJECT.version.replace('-', '~')}
Architecture: ${DEBIAN_CPU[cpu]}
Maintainer: Rollcall
Section: admin
Priority: optional
Installed-Size: ${kibibytes}
Depends: libc6 (>= 2.28), libstdc++6
Suggests: usb.ids, pci.ids, libgssapi-krb5-2, libfprint-2-2, libasound2
Description: hardware inventory agent and server
 ${PROJECT.description}
`,
  );
  run(root, 'dpkg-deb', '--root-owner-group', '-Zgzip', '-z6', '--build', '.', file);
}
