import { createHash } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { CHECKOUT, PROJECT, run, write } from './tools.js';

const VERSION = PROJECT.version.split('-')[0]!;
/** The same in every release. */
const UPGRADE_CODE = '8B0C5B0E-6F43-4D0C-9C55-3F1E7A62D4A9';
const BOTH_BOUNDS_INCLUDED = 0x100 + 0x200;

/** The bits of a custom action's type: an installed program, run by the script as SYSTEM. */
const RUN_AS_SYSTEM = 18 + 0x400 + 0x800;
const SET_PROPERTY = 51;
const IGNORE_FAILURE = 0x40;
const ON_ROLLBACK = 0x100;
const HIDE_COMMAND = 0x2000;

const PROPERTIES = {
  SERVER: '--server',
  TOKEN: '--enroll-token',
  PIN: '--pin',
  CA: '--ca',
  PROXY: '--proxy',
  CONFIG: '--config',
};
/** Braces vanish with all in them when the property is not set. */
const FLAGS = Object.entries(PROPERTIES)
  .map(([property, flag]) => `{ ${flag} "[${property}]"}`)
  .join('');
/** Not on a repair, which any user may start with properties of their own. */
const CONFIGURES = 'NOT Installed AND (SERVER OR CONFIG OR OPTIONS)';
const REMOVES = 'REMOVE="ALL" AND NOT UPGRADINGPRODUCTCODE';

/** In the standard sequence StopServices is 1900, RemoveFiles 3500 and StartServices 5900. */
const ACTIONS = [
  ['RemoveStation', 1949, REMOVES, IGNORE_FAILURE, 'uninstall station'],
  ['RemoveService', 1950, `${REMOVES} AND NOT PURGE=1`, IGNORE_FAILURE, 'uninstall'],
  ['PurgeService', 1951, `${REMOVES} AND PURGE=1`, IGNORE_FAILURE, 'uninstall --purge'],
  [
    'UndoService',
    5940,
    `${CONFIGURES} AND NOT OLDERFOUND`,
    ON_ROLLBACK + IGNORE_FAILURE,
    'uninstall',
  ],
  ['ConfigureService', 5950, CONFIGURES, HIDE_COMMAND, `install${FLAGS} [OPTIONS]`],
  ['RefreshService', 5951, `NOT REMOVE AND NOT (${CONFIGURES})`, 0, 'install --refresh'],
] as const;

const idOf = (path: string): string =>
  `f${createHash('sha256').update(path).digest('hex').slice(0, 24)}`;

/** One component a file, as Windows Installer's rules have it. */
function filesFragment(staged: string): string {
  const components: string[] = [];
  const walk = (folder: string): string =>
    readdirSync(join(staged, folder), { withFileTypes: true })
      .map((entry) => {
        const path = join(folder, entry.name);
        const id = idOf(join(folder, entry.name));
        if (!/^[\w@.+-]+$/.test(entry.name))
          throw new Error(`${path} has a name that the MSI would have to escape.`);
        if (entry.isDirectory())
          return `<Directory Id="${id}" Name="${entry.name}">${walk(path)}</Directory>`;
        components.push(`<ComponentRef Id="${id}"/>`);
        return `<Component Id="${id}" Guid="*" Win64="yes"><File Id="${id}" Name="${entry.name}" Source="${path}" KeyPath="yes"/></Component>`;
      })
      .join('\n');
  const tree = walk('');
  return `<Wix xmlns="http://schemas.microsoft.com/wix/2006/wi"><Fragment><DirectoryRef Id="INSTALLDIR">${tree}</DirectoryRef><ComponentGroup Id="Files">${components.join('')}</ComponentGroup></Fragment></Wix>`;
}

export function buildMsi(staged: string, file: string): void {
  const fragment = join(dirname(staged), 'files.wxs');
  write(fragment, filesFragment(staged));
  run(
    staged,
    'wixl',
    '--arch',
    'x64',
    '-D',
    `Version=${VERSION}`,
    '-D',
    `UpgradeCode=${UPGRADE_CODE}`,
    '-o',
    file,
    join(CHECKOUT, 'installer/package/rollcall.wxs'),
    fragment,
  );
  const insert = (table: string, row: Record<string, string | number>): string =>
    `INSERT INTO \`${table}\` (\`${Object.keys(row).join('`, `')}\`) VALUES (${Object.values(row)
      .map((value) => (typeof value === 'number' ? value : `'${value}'`))
      .join(', ')})`;
  const secure = [...Object.keys(PROPERTIES), 'OPTIONS', 'PURGE', 'OLDERFOUND', 'NEWERFOUND'].join(
    ';',
  );
  const queries = [
    `UPDATE \`Property\` SET \`Value\` = '${secure}' WHERE \`Property\` = 'SecureCustomProperties'`,
    // Another build of the same version is replaced too.
    insert('Upgrade', {
      UpgradeCode: `{${UPGRADE_CODE}}`,
      VersionMin: '0.0.0',
      VersionMax: VERSION,
      Attributes: BOTH_BOUNDS_INCLUDED,
      // The only feature, by name: Wine sets no UPGRADINGPRODUCTCODE, and REMOVE=ALL would look
      // like a removal.
      Remove: 'Agent',
      ActionProperty: 'OLDERFOUND',
    }),
    'CREATE TABLE `Environment` (`Environment` CHAR(72) NOT NULL, `Name` CHAR(255) NOT NULL LOCALIZABLE, `Value` CHAR(255) LOCALIZABLE, `Component_` CHAR(72) NOT NULL PRIMARY KEY `Environment`)',
    // Appended to the system's PATH, and taken out of it on removal.
    insert('Environment', {
      Environment: 'Path',
      Name: '=-*PATH',
      Value: '[~];[INSTALLDIR]',
      Component_: 'Setup',
    }),
    insert('InstallExecuteSequence', { Action: 'RemoveEnvironmentStrings', Sequence: 3300 }),
    insert('InstallExecuteSequence', { Action: 'WriteEnvironmentStrings', Sequence: 5200 }),
    // For Wine, which lists every property at the end of its log, hidden or not.
    insert('CustomAction', {
      Action: 'ForgetToken',
      Type: SET_PROPERTY,
      Source: 'TOKEN',
      Target: '[Nothing]',
    }),
    insert('InstallExecuteSequence', { Action: 'ForgetToken', Sequence: 6601 }),
    insert('CustomAction', {
      Action: 'ForgetProxy',
      Type: SET_PROPERTY,
      Source: 'PROXY',
      Target: '[Nothing]',
    }),
    insert('InstallExecuteSequence', { Action: 'ForgetProxy', Sequence: 6602 }),
    ...ACTIONS.flatMap(([Action, Sequence, Condition, options, command]) => [
      insert('CustomAction', {
        Action,
        Type: RUN_AS_SYSTEM + options,
        Source: idOf('runtime/node.exe'),
        Target: `"[INSTALLDIR]app\\dist\\cli\\main.js" service ${command}`,
      }),
      insert('InstallExecuteSequence', { Action, Condition, Sequence }),
    ]),
  ];
  run(staged, 'msibuild', file, ...queries.flatMap((query) => ['-q', query]));
}
