import { systemLibrary } from './system-library.js';

const ES_SYSTEM_REQUIRED = 0x1;
const ES_DISPLAY_REQUIRED = 0x2;
const ES_CONTINUOUS = 0x8000_0000;

const setState = systemLibrary('kernel32').func(
  'uint32_t __stdcall SetThreadExecutionState(uint32_t flags)',
);
/** The state is the thread's, so checks that overlap share it. */
let requests = 0;

/** Keeps the system and the screen on, until the result is called or the thread ends. */
export function requestPower(): () => void {
  requests += 1;
  setState(ES_CONTINUOUS + ES_SYSTEM_REQUIRED + ES_DISPLAY_REQUIRED);
  return () => {
    requests -= 1;
    if (requests === 0) setState(ES_CONTINUOUS);
  };
}
