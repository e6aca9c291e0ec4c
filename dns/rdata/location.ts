// LOC (RFC 1876). Its text form has another order than its wire form, so it is one field.
import { invalid, malformed, quoted } from '../errors.js';
import type { Tokens } from '../text/tokens.js';
import { type Field, parseInteger } from './fields.js';

/** Degrees north and east, and metres. */
export interface Position {
  readonly latitude: number;
  readonly longitude: number;
  readonly altitude: number;
  readonly size: number;
  readonly horizontalPrecision: number;
  readonly verticalPrecision: number;
}

const MS_PER_DEGREE = 3_600_000;
const EQUATOR = 2 ** 31;
/** Altitude is counted from 100 km below the reference spheroid, in centimetres. */
const GROUND = 10_000_000;

/**
 * One digit and a power of ten, in centimetres; what lies between is rounded down, as the RFC's
 * code does.
 */
function packSize(metres: number): number {
  const digits = String(Math.round(metres * 100));
  return (Number(digits[0]) << 4) | (digits.length - 1);
}

function unpackSize(byte: number): number {
  return ((byte >> 4) * 10 ** (byte & 15)) / 100;
}

function within(value: number, min: number, max: number): number {
  return typeof value === 'number' && value >= min && value <= max
    ? value
    : invalid(`${quoted(value)} is not from ${min} to ${max}.`);
}

function make({
  latitude,
  longitude,
  altitude = 0,
  size = 1,
  horizontalPrecision = 10_000,
  verticalPrecision = 10,
}: Partial<Position> = {}): Position {
  const angle = (degrees = NaN, limit: number): number =>
    Math.round(within(degrees, -limit, limit) * MS_PER_DEGREE) / MS_PER_DEGREE + 0;
  const extent = (metres: number): number => unpackSize(packSize(within(metres, 0, 90_000_000)));
  return {
    latitude: angle(latitude, 90),
    longitude: angle(longitude, 180),
    altitude: Math.round(within(altitude, -100_000, 42_849_672.95) * 100) / 100 + 0,
    size: extent(size),
    horizontalPrecision: extent(horizontalPrecision),
    verticalPrecision: extent(verticalPrecision),
  };
}

function decimal(text: string): number {
  return /^[+-]?(\d+\.?\d*|\.\d+)$/.test(text)
    ? Number(text)
    : invalid(`${quoted(text)} is not a number.`);
}

function parseAngle(tokens: Tokens, hemispheres: string): number {
  const parts: string[] = [];
  while (parts.length < 3 && /^\d/.test(tokens.peek() ?? '')) parts.push(tokens.next(''));
  const [degrees = '', minutes = '0', seconds = '0'] = parts;
  const side = tokens.next([...hemispheres].join(' or ')).toUpperCase();
  if (side.length !== 1 || !hemispheres.includes(side))
    invalid(`Expected ${[...hemispheres].join(' or ')}, not ${quoted(side)}.`);
  const angle =
    parseInteger(degrees, 180) +
    parseInteger(minutes, 59) / 60 +
    within(decimal(seconds), 0, 59.999) / 3600;
  return side === hemispheres[0] ? angle : -angle;
}

function formatAngle(degrees: number, hemispheres: string): string {
  const ms = Math.round(Math.abs(degrees) * MS_PER_DEGREE);
  return `${Math.floor(ms / MS_PER_DEGREE)} ${Math.floor(ms / 60_000) % 60} ${((ms % 60_000) / 1000).toFixed(3)} ${hemispheres[Number(degrees < 0)]}`;
}

export const position: Field<
  Position,
  Pick<Position, 'latitude' | 'longitude'> & Partial<Position>
> = {
  make,
  read(reader) {
    const version = reader.u8();
    const sizes = [reader.u8(), reader.u8(), reader.u8()];
    const [latitude, longitude] = [reader.u32(), reader.u32()].map(
      (raw) => (raw - EQUATOR) / MS_PER_DEGREE,
    ) as [number, number];
    const sound =
      sizes.every((byte) => (byte & 15) < 10 && packSize(unpackSize(byte)) === byte) &&
      Math.abs(latitude) <= 90 &&
      Math.abs(longitude) <= 180;
    if (version !== 0 || !sound) malformed('a LOC record is out of range');
    const [size, horizontalPrecision, verticalPrecision] = sizes.map(unpackSize);
    return make({
      latitude,
      longitude,
      altitude: (reader.u32() - GROUND) / 100,
      size,
      horizontalPrecision,
      verticalPrecision,
    });
  },
  write(writer, value) {
    writer
      .u8(0)
      .u8(packSize(value.size))
      .u8(packSize(value.horizontalPrecision))
      .u8(packSize(value.verticalPrecision));
    for (const degrees of [value.latitude, value.longitude])
      writer.u32(EQUATOR + Math.round(degrees * MS_PER_DEGREE));
    writer.u32(GROUND + Math.round(value.altitude * 100));
  },
  parse(tokens) {
    const latitude = parseAngle(tokens, 'NS');
    const longitude = parseAngle(tokens, 'EW');
    const metres = (): number => decimal(tokens.next('an altitude').replace(/m$/i, ''));
    const altitude = metres();
    const [size, horizontalPrecision, verticalPrecision] = [0, 1, 2].map(() =>
      tokens.done ? undefined : metres(),
    );
    return make({ latitude, longitude, altitude, size, horizontalPrecision, verticalPrecision });
  },
  format: ({ latitude, longitude, altitude, size, horizontalPrecision, verticalPrecision }) =>
    [
      formatAngle(latitude, 'NS'),
      formatAngle(longitude, 'EW'),
      `${altitude.toFixed(2)}m ${size}m ${horizontalPrecision}m ${verticalPrecision}m`,
    ].join(' '),
};
