import { expect, it } from 'vitest';
import { ageAmong, ageOf, measuredAge } from '../../agent/spool/age.js';
import { eventTime } from '../../server/ingest/event-time.js';
import { trueTime } from '../../server/units/run-time.js';

const MINUTE = 60_000;
const DAY = 1440;
const YEARS = 3 * 365 * DAY;
const NOW = Date.parse('2026-06-01T00:00:00Z');

/** All in minutes: the wall clock from NOW, and the uptime. */
const moment = (wall: number, up?: number, boot = 'first') => ({
  at: NOW + wall * MINUTE,
  uptime: up === undefined ? undefined : { ms: up * MINUTE, boot },
});

it.each([
  ['a clock that was behind', moment(-YEARS, 5), moment(0, 12), 7],
  ['a clock that was set back', moment(-7, 5), moment(-YEARS, 12), 7],
  ['a clock that was in another time zone', moment(-487, 5), moment(0, 12), 7],
  ['a reboot', moment(-600, 5), moment(0, 12, 'second'), 600],
  ['a reboot that reset the clock', moment(-600, 5), moment(-YEARS, 12, 'second'), 12],
  ['a reboot that corrected the clock', moment(-YEARS, 5), moment(0, 12, 'second'), 12],
  ['a restored virtual machine', moment(-600, 50), moment(0, 12), 600],
  ['a restart where boots have no name', moment(-7, 5, 'process 1'), moment(0, 12, 'process 2'), 7],
  [
    'the same, and a corrected clock',
    moment(-YEARS, 5, 'process 1'),
    moment(0, 12, 'process 2'),
    7,
  ],
  [
    'a reboot where boots have no name',
    moment(-600, 5, 'process 1'),
    moment(0, 12, 'process 2'),
    600,
  ],
  ["the first release's spool", moment(-600), moment(0, 12), 600],
  ['the same, and a corrected clock', moment(-YEARS), moment(0, 12), 0],
])('measures an age through %s', (_, then, now, minutes) => {
  expect(ageOf(then, now)).toBe(minutes * MINUTE);
});

it('dates a change by a later one of its boot, made after the clock was corrected', () => {
  const moments = [moment(-YEARS, 1), moment(-600, 31), moment(-1, 11, 'second')];
  const ages = moments.map((then) => ageAmong(then, moments, moment(0, 12, 'second')) / MINUTE);
  expect(ages).toEqual([630, 600, 1]);
});

it('calls an age exact only within one boot', () => {
  const then = moment(0, 5).uptime;
  expect(measuredAge(then, moment(0, 12).uptime)).toEqual({ ms: 7 * MINUTE, exact: true });
  expect(measuredAge(then, moment(0, 12, 'second').uptime)).toEqual({
    ms: 12 * MINUTE,
    exact: false,
  });
});

it.each([
  ['after the last event', 60, 90, 60],
  ['before the last event', 120, 90, 90],
  ['in a long outage', 50 * DAY, 60 * DAY, 50 * DAY],
  ['years before the last event', YEARS, 100 * DAY, 0],
  ['days before enrolment', 3 * DAY, undefined, 3 * DAY],
  ['years before enrolment', YEARS, undefined, 0],
  ["before the server's clock was set back", 0, -60, 0],
])('dates a change that seems to be %s', (_, age, sinceLast, expected) => {
  const earliest = sinceLast === undefined ? 0 : NOW - sinceLast * MINUTE;
  expect(eventTime(NOW, age * MINUTE, earliest)).toBe(NOW - expected * MINUTE);
});

it.each([
  ['a measured age', -487, 0, { ageMs: 7 * MINUTE }, 7],
  ['a reboot', -600, 0, { minAgeMs: 12 * MINUTE }, 600],
  ['a reboot that reset the clock', -600, -YEARS, { minAgeMs: 12 * MINUTE }, 600],
  ['a reboot that corrected the clock', -YEARS, 0, { minAgeMs: 12 * MINUTE }, 12],
  ['a reboot of a clock that was ahead', 480, 0, { minAgeMs: 12 * MINUTE }, 12],
])('dates a run after %s', (_, made, sent, age, minutes) => {
  const iso = (wall) => new Date(moment(wall).at).toISOString();
  expect(trueTime(iso(made), NOW, { sentAt: iso(sent), ...age })).toBe(NOW - minutes * MINUTE);
});
