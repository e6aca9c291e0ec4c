// What people read, before a channel gives it its format.
import { ALERT_EVENTS, type AlertEvent, LINE_EVENTS } from '../../protocol/alert-events.js';
import { cutToBytes, plural, printable } from '../../support/text.js';

/** One alert in words. It waits in the database in this form. */
export interface Notice {
  readonly version: 1;
  readonly event: AlertEvent;
  readonly title: string;
  readonly details: readonly string[];
  /** The dashboard's page for it: what follows `#/`. */
  readonly page: string;
}

/**
 * Every string is one line of plain text, which a channel has to keep from being read as markup.
 */
export interface Message {
  readonly title: string;
  readonly items: readonly { readonly lines: readonly string[]; readonly link?: string }[];
  readonly link: string;
}

// These keep a message within Slack's 3,000 characters a block, and Teams' 28 KB in all.
const MAX_ITEMS = 10;
const MAX_DETAILS = 4;
const MAX_LINE_BYTES = 140;
const MAX_PAGE_LENGTH = 300;

const COUNTED: Record<AlertEvent, (count: number) => string> = {
  'unit.failed': (count) => plural(count, 'failed run'),
  'line.repeated_failure': (count) => plural(count, 'repeated failure'),
  'unit.tested': (count) => plural(count, 'run'),
  'line.repeated_unknown': (count) => `${plural(count, 'station')} without a verdict`,
  'filing.refused': (count) => plural(count, 'refused filing'),
  'token.expiring': (count) => plural(count, 'expiring token'),
  'host.failed': (count) => `${plural(count, 'host')} failed`,
  'host.recovered': (count) => `${plural(count, 'host')} recovered`,
  'host.offline': (count) => `${plural(count, 'host')} offline`,
};

function shortLine(text: string): string {
  const whole = printable(text);
  const cut = cutToBytes(whole, MAX_LINE_BYTES);
  return cut === whole ? whole : `${cut}…`;
}

export function noticeOf(
  event: AlertEvent,
  title: string,
  details: readonly string[],
  page: string,
): Notice {
  const given = details.filter(Boolean);
  const shown = given.slice(0, MAX_DETAILS).map(shortLine);
  if (given.length > shown.length) shown.push(`and ${given.length - shown.length} more`);
  return {
    version: 1,
    event,
    title: shortLine(title),
    details: shown,
    page: page.length > MAX_PAGE_LENGTH ? '' : page,
  };
}

function linkTo(page: string, dashboard: URL): string {
  return new URL(`#/${page}`, dashboard).href;
}

function digestOf(notices: readonly Notice[], dashboard: URL): Message {
  const counts = ALERT_EVENTS.flatMap((event) => {
    const count = notices.filter((notice) => notice.event === event).length;
    return count > 0 ? [COUNTED[event](count)] : [];
  });
  // A line in trouble matters most, and must not be what is left out.
  const ofLines = notices.filter(({ event }) => LINE_EVENTS.includes(event));
  const others = notices.filter(({ event }) => !LINE_EVENTS.includes(event));
  const shown = [...ofLines, ...others].slice(0, MAX_ITEMS);
  const items = shown.map(({ title, details, page }) => ({
    lines: [title, ...details],
    link: linkTo(page, dashboard),
  }));
  const rest =
    notices.length > shown.length ? [{ lines: [`and ${notices.length - shown.length} more`] }] : [];
  return { title: counts.join(', '), items: [...items, ...rest], link: linkTo('', dashboard) };
}

/** One notice as it is, or several as a digest. */
export function messageFor(notices: readonly Notice[], dashboard: URL): Message {
  if (notices.length > 1) return digestOf(notices, dashboard);
  const { title, details, page } = notices[0]!;
  return {
    title,
    items: details.length > 0 ? [{ lines: details }] : [],
    link: linkTo(page, dashboard),
  };
}

export function testMessage(dashboard: URL): Message {
  return {
    title: 'A test from Rollcall',
    items: [{ lines: ['Alerts will arrive here. Nothing has failed.'] }],
    link: linkTo('settings', dashboard),
  };
}
