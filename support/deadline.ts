export class Timeout extends Error {}

/**
 * After this process has been held up, timers run before finished I/O is seen, so the expiry waits
 * for one more turn.
 */
export async function withDeadline<T>(work: T | Promise<T>, ms: number): Promise<T> {
  if (!(work instanceof Promise)) return work;
  let timer: NodeJS.Timeout | undefined;
  const expiry = new Promise<never>((_, reject) => {
    const expire = (): void => reject(new Timeout(`No answer within ${ms / 1000} s.`));
    timer = setTimeout(() => setImmediate(expire), ms);
  });
  return Promise.race([work, expiry]).finally(() => clearTimeout(timer));
}
