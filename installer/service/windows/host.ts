// This process as a Windows service. The dispatcher blocks a worker thread, and koffi relays its
// calls to this one.
import koffi from 'koffi';
import type { Role } from '../manager.js';
import { api, WIN } from './api.js';
import { serviceName } from './manager.js';

const STOP_HINT_MS = 20_000;

/**
 * Runs `work` until it ends, which `stop` must bring about. Any other end than that kills the
 * process without reporting a stop, which is what makes Windows start it again.
 */
export async function runAsService(
  role: Role,
  work: () => Promise<number>,
  stop: () => void,
): Promise<number> {
  const win = api();
  let handle: unknown;
  let stopping = false;
  const report = (dwCurrentState: number): void =>
    win.SetServiceStatus(handle, {
      dwServiceType: WIN.SERVICE_WIN32_OWN_PROCESS,
      dwCurrentState,
      dwControlsAccepted:
        dwCurrentState === WIN.SERVICE_RUNNING
          ? WIN.SERVICE_ACCEPT_STOP | WIN.SERVICE_ACCEPT_SHUTDOWN
          : 0,
      dwWin32ExitCode: 0,
      dwServiceSpecificExitCode: 0,
      dwCheckPoint: 0,
      dwWaitHint: dwCurrentState === WIN.SERVICE_STOP_PENDING ? STOP_HINT_MS : 0,
    });
  const onControl = (control: number): number => {
    if (control === WIN.SERVICE_CONTROL_INTERROGATE) return 0;
    if (control !== WIN.SERVICE_CONTROL_STOP && control !== WIN.SERVICE_CONTROL_SHUTDOWN)
      return WIN.ERROR_CALL_NOT_IMPLEMENTED;
    stopping = true;
    report(WIN.SERVICE_STOP_PENDING);
    setImmediate(stop);
    return 0;
  };
  const callback = (run: (first: number) => unknown, result: string, args: string[]): unknown =>
    koffi.register(run, koffi.pointer(koffi.proto('__stdcall', null, result, args)));

  await new Promise<void>((resolve, reject) => {
    const serviceMain = (): void => {
      handle = win.RegisterServiceCtrlHandlerExW(
        serviceName(role),
        callback(onControl, 'uint32_t', ['uint32_t', 'uint32_t', 'void *', 'void *']),
        null,
      );
      report(WIN.SERVICE_RUNNING);
      setImmediate(resolve);
    };
    const table = [
      {
        lpServiceName: serviceName(role),
        lpServiceProc: callback(serviceMain, 'void', ['uint32_t', 'void *']),
      },
      { lpServiceName: null, lpServiceProc: null },
    ];
    win.StartServiceCtrlDispatcherW.async(table, () =>
      reject(new Error('Only Windows itself can start a service. Use "rollcall service install".')),
    );
  });
  // Node's own exit would wait for the dispatcher's thread, for good.
  process.on('exit', (status) => win.TerminateProcess(win.GetCurrentProcess(), status));
  const status = await work();
  if (stopping) report(WIN.SERVICE_STOPPED);
  process.exit(status);
}
