import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { moveFile } from '../../../support/files/held-file.js';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import koffi from 'koffi';
import { foldersOf, inboxFolder, logFileOf } from '../folders.js';
import type { Role, ServiceManager } from '../manager.js';
import { api, failure, WIN } from './api.js';
import { closeFirewall, openFirewall } from './firewall.js';
import { makeInbox, makePrivateFolder } from './private-folder.js';

const WAIT_MS = 60_000;
/** The last is repeated for every later failure. */
const RESTART_DELAYS_MS = [5000, 15_000, 60_000];
const DESCRIPTIONS: Record<Role, string> = {
  agent: "Reports this machine's hardware to DNS and the Rollcall server.",
  server: "Keeps the inventory of the fleet's hardware.",
};

export function serviceName(role: Role): string {
  return `rollcall-${role}`;
}

function using<T>(handle: unknown, what: string, use: (handle: unknown) => T): T {
  if (!handle) throw failure(what);
  try {
    return use(handle);
  } finally {
    api().CloseServiceHandle(handle);
  }
}

/** Undefined if there is no such service. */
function withService<T>(role: Role, access: number, use: (service: unknown) => T): T | undefined {
  return using(
    api().OpenSCManagerW(null, null, WIN.SC_MANAGER_CONNECT),
    'Managing services',
    (manager) => {
      const service = api().OpenServiceW(manager, serviceName(role), access);
      if (service) return using(service, '', use);
      const code = api().GetLastError();
      if (code !== WIN.ERROR_SERVICE_DOES_NOT_EXIST) throw failure('Managing the service', code);
      return undefined;
    },
  );
}

function stateOf(role: Role): number | undefined {
  return withService(role, WIN.SERVICE_QUERY_STATUS, (service) => {
    const status = { dwCurrentState: 0 };
    if (!api().QueryServiceStatus(service, status))
      throw failure('Asking for the state of the service');
    return status.dwCurrentState;
  });
}

/** It runs as LocalSystem, which in a domain is the machine's account. */
function register(role: Role, commandLine: string): void {
  const win = api();
  const settings = [
    WIN.SERVICE_WIN32_OWN_PROCESS,
    WIN.SERVICE_AUTO_START,
    WIN.SERVICE_ERROR_NORMAL,
    commandLine,
    null,
    null,
    null,
    null,
    null,
  ];
  const title = `Rollcall ${role}`;
  if (stateOf(role) === undefined)
    using(
      win.OpenSCManagerW(null, null, WIN.SC_MANAGER_CREATE_SERVICE),
      'Creating a service',
      (manager) =>
        using(
          win.CreateServiceW(
            manager,
            serviceName(role),
            title,
            WIN.SERVICE_ALL_ACCESS,
            ...settings,
          ),
          'Creating the service',
          () => {},
        ),
    );
  const lpsaActions = RESTART_DELAYS_MS.map((Delay) => ({ Type: WIN.SC_ACTION_RESTART, Delay }));
  withService(role, WIN.SERVICE_ALL_ACCESS, (service) => {
    const set = (level: number, type: string, value: object): boolean =>
      win.ChangeServiceConfig2W(service, level, koffi.as(value, `${type} *`));
    const configured =
      win.ChangeServiceConfigW(service, ...settings, title) &&
      set(WIN.SERVICE_CONFIG_DESCRIPTION, 'SERVICE_DESCRIPTIONW', {
        lpDescription: DESCRIPTIONS[role],
      }) &&
      set(WIN.SERVICE_CONFIG_FAILURE_ACTIONS, 'SERVICE_FAILURE_ACTIONSW', {
        dwResetPeriod: 86_400,
        lpRebootMsg: null,
        lpCommand: null,
        cActions: lpsaActions.length,
        lpsaActions,
      });
    if (!configured) throw failure('Configuring the service');
  });
}

export function windowsManager(role: Role): ServiceManager {
  const { dataDir } = foldersOf(role);
  const name = serviceName(role);
  const log = logFileOf(role, dataDir);
  const inboxes = role === 'agent' ? [inboxFolder()] : [];
  const reach = async (
    wanted: number,
    verb: string,
    ask: (service: unknown) => unknown,
  ): Promise<void> => {
    if ((stateOf(role) ?? wanted) === wanted) return;
    withService(role, WIN.SERVICE_ALL_ACCESS, ask);
    for (const deadline = performance.now() + WAIT_MS; ; await sleep(100)) {
      const state = stateOf(role);
      if (state === wanted) return;
      if (state === WIN.SERVICE_STOPPED || performance.now() > deadline)
        throw new Error(`${name} did not ${verb}. Its log is ${log}.`);
    }
  };
  const start = (service: unknown): void => {
    const code = api().StartServiceW(service, 0, null) ? 0 : api().GetLastError();
    if (code && code !== WIN.ERROR_SERVICE_ALREADY_RUNNING) throw failure(`Starting ${name}`, code);
  };
  const remove = (service: unknown): void => {
    if (!api().DeleteService(service)) throw failure(`Deleting ${name}`);
  };
  return {
    log,
    prepare: () => [
      ...[dirname(dataDir), dataDir].map((path) => ({
        text: `Create ${path}, for SYSTEM and administrators alone`,
        run: () => makePrivateFolder(path),
      })),
      ...inboxes.map((inbox) => ({
        text: `Create ${inbox}, where any user can leave a test record`,
        run: () => makeInbox(inbox),
      })),
    ],
    deleteInbox: () =>
      inboxes.map((inbox) => ({
        text: `Delete ${inbox}`,
        run() {
          if (!existsSync(inbox)) return;
          // Closed to users first, since it is about to be empty.
          makePrivateFolder(inbox);
          rmSync(inbox, { recursive: true, maxRetries: 10 });
        },
      })),
    writePrivate(path, content) {
      writeFileSync(`${path}.new`, content, { flush: true });
      moveFile(`${path}.new`, path);
    },
    register({ node, main }) {
      const detail = `"${node}" "${main}" service run ${role} --data-dir "${dataDir}"`;
      return [
        {
          text: `Register ${name}, to start at boot and again after a failure`,
          detail,
          run: () => register(role, detail),
        },
      ];
    },
    unregister: () => [
      {
        text: `Delete the service ${name}`,
        run: () => withService(role, WIN.SERVICE_ALL_ACCESS, remove),
      },
    ],
    setFirewall({ node }, mdns) {
      if (role !== 'agent') return [];
      return [mdns ? openFirewall(node) : closeFirewall()];
    },
    start: () => [{ text: `Start ${name}`, run: () => reach(WIN.SERVICE_RUNNING, 'start', start) }],
    stop: () => [
      {
        text: `Stop ${name}`,
        run: () =>
          reach(WIN.SERVICE_STOPPED, 'stop', (service) =>
            api().ControlService(service, WIN.SERVICE_CONTROL_STOP, {}),
          ),
      },
    ],
    status() {
      const state = stateOf(role);
      return state === undefined
        ? 'not-installed'
        : state === WIN.SERVICE_STOPPED
          ? 'stopped'
          : 'running';
    },
  };
}
