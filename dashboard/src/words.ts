import { type Kind, KIND_NAMES } from '../../inventory/kinds.js';
import type { Overview, State, Tags } from '../../protocol/api.js';

export const STATE_NAMES: Record<State, string> = {
  pass: 'Passing',
  fail: 'Failing',
  unknown: 'Unknown',
  unchecked: 'No manifest',
  offline: 'Offline',
};

export function kindName(kind: Kind): string {
  return KIND_NAMES[kind].replace(/^./, (first) => first.toUpperCase());
}

export function lineName({ site, line }: Pick<Overview['lines'][number], 'site' | 'line'>): string {
  return (
    [site, /^\d+$/.test(line) ? `Line ${line}` : line].filter(Boolean).join(' · ') || 'No line'
  );
}

/** As the API's `tag` parameter takes them. */
export function lineFilter({
  site,
  line,
}: Pick<Overview['lines'][number], 'site' | 'line'>): string {
  return [site && `site=${site}`, line && `line=${line}`].filter(Boolean).join('\n');
}

export function formatTags(tags: Tags): string {
  return Object.entries(tags)
    .map(([key, value]) => `${key}=${value}`)
    .join(', ');
}

/**
 * A comma separates two tags only when a key follows it. A part without "=" gets an empty value,
 * which the server refuses.
 */
export function parseTags(text: string): Tags {
  const pairs = text
    .split(/,(?=\s*[\w-]+\s*=)/)
    .filter((pair) => pair.trim())
    .map((pair) => pair.split(/=(.*)/));
  return Object.fromEntries(
    pairs.map(([key = '', value = '']) => [key.trim().toLowerCase(), value.trim()]),
  );
}

export function count(value: number): string {
  return value.toLocaleString();
}
