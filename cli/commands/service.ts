import { existsSync, rmSync } from 'node:fs';
import { foldersOf } from '../../installer/service/folders.js';
import type { Step } from '../../installer/service/manager.js';
import type { Run } from '../commands.js';
import { readConfigFile } from '../config-file.js';
import { EXIT } from '../exit.js';
import { createLog } from '../log.js';
import { print, printJson } from '../output.js';
import { table } from '../../support/terminal-table.js';
import { configure } from '../service/configure.js';
import { warnOfFastStartup } from '../service/fast-startup.js';
import { carryOut } from '../service/steps.js';
import { managerFor, needAdministrator, PROGRAM, roleOf } from '../../app/service/manager.js';
import { withdraw } from '../../app/service/withdraw.js';
import { stationStatus, uninstallStation } from './service-station.js';

export const install: Run<'service install'> = async (settings, name) => {
  const role = roleOf(name);
  const manager = await managerFor(role, settings.root);
  const status = manager.status();
  if (settings.refresh && status === 'not-installed') return EXIT.ok;
  if (!settings.dryRun) needAdministrator();
  const { ProgramFiles } = process.env;
  if (
    ProgramFiles &&
    !Object.values(PROGRAM).every((path) =>
      path.toLowerCase().startsWith(`${ProgramFiles.toLowerCase()}\\`),
    )
  )
    createLog(settings).warn(
      `The service runs ${PROGRAM.main} as SYSTEM, from outside ${ProgramFiles}. Only administrators should be able to write there.`,
    );
  const steps = [
    ...manager.prepare(),
    ...(settings.refresh
      ? []
      : await configure(role, settings, foldersOf(role, settings.root), manager, PROGRAM)),
    ...(status === 'running' ? manager.stop() : []),
    ...manager.register(PROGRAM),
    ...(settings.stopped ? [] : manager.start()),
  ];
  await carryOut(steps, settings);
  if (settings.stopped) warnOfFastStartup(createLog(settings));
  return EXIT.ok;
};

export const uninstall: Run<'service uninstall'> = async (settings, name) => {
  if (name === 'station') return uninstallStation(settings);
  const role = roleOf(name);
  const manager = await managerFor(role, settings.root);
  const folders = foldersOf(role, settings.root);
  if (!settings.dryRun) needAdministrator();
  const leave = {
    text: 'Take the host out of DNS and the fleet',
    async run(): Promise<void> {
      const { config, dataDir } = folders;
      if (existsSync(config))
        await withdraw(() => ({ ...readConfigFile(config), dataDir }), createLog(settings));
    },
  };
  const steps: Step[] =
    manager.status() === 'not-installed'
      ? []
      : [
          ...manager.stop(),
          ...(role === 'agent' && !settings.root ? [leave] : []),
          ...manager.unregister(),
        ];
  steps.push(...(manager.setFirewall?.(PROGRAM, false) ?? []));
  for (const path of new Set([folders.configDir, folders.dataDir]))
    steps.push(
      settings.purge
        ? {
            text: `Delete ${path}`,
            run: () => rmSync(path, { recursive: true, force: true, maxRetries: 10 }),
          }
        : { text: `Keep ${path}`, run() {} },
    );
  if (settings.purge) steps.push(...manager.deleteInbox());
  await carryOut(steps, settings);
  return EXIT.ok;
};

export const status: Run<'service status'> = async (settings, name) => {
  if (name === 'station') return stationStatus(settings);
  const role = roleOf(name);
  const manager = await managerFor(role, settings.root);
  const { config, dataDir } = foldersOf(role, settings.root);
  const facts = {
    service: `rollcall-${role}`,
    status: manager.status(),
    config,
    dataDir,
    log: manager.log,
  };
  if (settings.json) printJson(facts);
  else print(table(Object.entries(facts)).join('\n'));
  return facts.status === 'running' ? EXIT.ok : EXIT.no;
};
