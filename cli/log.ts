import type { Log } from '../support/log.js';
import { printable } from '../support/text.js';
import type { AnySettings } from './settings.js';

const LEVELS = ['debug', 'info', 'warn', 'error'] as const;

/** One line on standard error for each message: text, or JSON with `--json`. */
export function createLog({
  json,
  logLevel = 'info',
}: Pick<AnySettings, 'json' | 'logLevel'>): Log {
  const at =
    (level: keyof Log) =>
    (message: string): void => {
      if (LEVELS.indexOf(level) < LEVELS.indexOf(logLevel)) return;
      const time = new Date().toISOString();
      console.error(
        json
          ? JSON.stringify({ time, level, message: printable(message) })
          : `${time} ${level.padEnd(5)} ${printable(message)}`,
      );
    };
  return { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
}
