// The service control manager and security calls, under the headers' own names. The tests compare
// them with the headers.
import { join } from 'node:path';
import koffi, { type LibraryHandle } from 'koffi';

// prettier-ignore
export const WIN = {
  SC_MANAGER_CONNECT: 1, SC_MANAGER_CREATE_SERVICE: 2, SERVICE_QUERY_STATUS: 4, SERVICE_ALL_ACCESS: 0xf01ff,
  SERVICE_WIN32_OWN_PROCESS: 0x10, SERVICE_AUTO_START: 2, SERVICE_ERROR_NORMAL: 1,
  SERVICE_CONFIG_DESCRIPTION: 1, SERVICE_CONFIG_FAILURE_ACTIONS: 2, SC_ACTION_RESTART: 1,
  SERVICE_STOPPED: 1, SERVICE_STOP_PENDING: 3, SERVICE_RUNNING: 4, SERVICE_ACCEPT_STOP: 1, SERVICE_ACCEPT_SHUTDOWN: 4,
  SERVICE_CONTROL_STOP: 1, SERVICE_CONTROL_INTERROGATE: 4, SERVICE_CONTROL_SHUTDOWN: 5,
  ERROR_ACCESS_DENIED: 5, ERROR_CALL_NOT_IMPLEMENTED: 120, ERROR_ALREADY_EXISTS: 183, ERROR_SERVICE_ALREADY_RUNNING: 1056,
  ERROR_SERVICE_DOES_NOT_EXIST: 1060,
  SE_FILE_OBJECT: 1, OWNER_SECURITY_INFORMATION: 1, DACL_SECURITY_INFORMATION: 4, PROTECTED_DACL_SECURITY_INFORMATION: 0x80000000,
  SDDL_REVISION_1: 1, TokenUser: 1, WinLocalSystemSid: 22,
} as const;

const U = 'uint32_t';
// prettier-ignore
export const STRUCTS = {
  SC_ACTION: koffi.struct('SC_ACTION', { Type: U, Delay: U }),
  SERVICE_STATUS: koffi.struct('SERVICE_STATUS', {
    dwServiceType: U, dwCurrentState: U, dwControlsAccepted: U, dwWin32ExitCode: U, dwServiceSpecificExitCode: U, dwCheckPoint: U, dwWaitHint: U,
  }),
  SERVICE_TABLE_ENTRYW: koffi.struct('SERVICE_TABLE_ENTRYW', { lpServiceName: 'str16', lpServiceProc: 'void *' }),
  SERVICE_DESCRIPTIONW: koffi.struct('SERVICE_DESCRIPTIONW', { lpDescription: 'str16' }),
  SERVICE_FAILURE_ACTIONSW: koffi.struct('SERVICE_FAILURE_ACTIONSW', {
    dwResetPeriod: U, lpRebootMsg: 'str16', lpCommand: 'str16', cActions: U, lpsaActions: 'SC_ACTION *',
  }),
  SECURITY_ATTRIBUTES: koffi.struct('SECURITY_ATTRIBUTES', { nLength: U, lpSecurityDescriptor: 'void *', bInheritHandle: 'int' }),
};

// prettier-ignore
export const PROTOTYPES = {
  advapi32: {
    OpenSCManagerW: 'void * (str16, str16, uint32_t)',
    OpenServiceW: 'void * (void *, str16, uint32_t)',
    CreateServiceW: 'void * (void *, str16, str16, uint32_t, uint32_t, uint32_t, uint32_t, str16, str16, void *, str16, str16, str16)',
    ChangeServiceConfigW: 'int (void *, uint32_t, uint32_t, uint32_t, str16, str16, void *, str16, str16, str16, str16)',
    ChangeServiceConfig2W: 'int (void *, uint32_t, void *)',
    StartServiceW: 'int (void *, uint32_t, void *)',
    ControlService: 'int (void *, uint32_t, _Out_ SERVICE_STATUS *)',
    QueryServiceStatus: 'int (void *, _Out_ SERVICE_STATUS *)',
    DeleteService: 'int (void *)',
    CloseServiceHandle: 'int (void *)',
    StartServiceCtrlDispatcherW: 'int (SERVICE_TABLE_ENTRYW *)',
    RegisterServiceCtrlHandlerExW: 'void * (str16, void *, void *)',
    SetServiceStatus: 'int (void *, SERVICE_STATUS *)',
    ConvertStringSecurityDescriptorToSecurityDescriptorW: 'int (str16, uint32_t, _Out_ void **, void *)',
    GetNamedSecurityInfoW: 'uint32_t (str16, int, uint32_t, _Out_ void **, void *, void *, void *, _Out_ void **)',
    SetFileSecurityW: 'int (str16, uint32_t, void *)',
    GetTokenInformation: 'int (void *, int, void *, uint32_t, _Out_ uint32_t *)',
    EqualSid: 'int (void *, void *)',
    IsWellKnownSid: 'int (void *, int)',
    CheckTokenMembership: 'int (void *, void *, _Out_ int *)',
  },
  kernel32: {
    GetLastError: 'uint32_t ()',
    CreateDirectoryW: 'int (str16, SECURITY_ATTRIBUTES *)',
    GetCurrentProcess: 'void * ()',
    TerminateProcess: 'int (void *, uint32_t)',
    LocalFree: 'void * (void *)',
  },
} as const;

type Api = Record<
  keyof typeof PROTOTYPES.advapi32 | keyof typeof PROTOTYPES.kernel32,
  ReturnType<LibraryHandle['func']>
>;
let bound: Api | undefined;

export function api(): Api {
  bound ??= Object.fromEntries(
    Object.entries(PROTOTYPES).flatMap(([name, prototypes]) => {
      const library = koffi.load(
        join(process.env.SystemRoot ?? 'C:\\Windows', 'System32', `${name}.dll`),
      );
      return Object.entries(prototypes).map(([symbol, type]) => [
        symbol,
        library.func(type.replace('(', `__stdcall ${symbol}(`)),
      ]);
    }),
  ) as Api;
  return bound;
}

export function failure(what: string, code: number = api().GetLastError()): Error {
  return new Error(
    code === WIN.ERROR_ACCESS_DENIED
      ? `${what} needs an administrator's prompt.`
      : `${what} failed with error ${code}.`,
  );
}
