// A record type is the list of its fields, in wire order. The wire, text and canonical forms follow
// from it.
import { TSIG_ERRORS } from '../message/codes.js';
import { TYPES } from '../message/type-codes.js';
import { addressPrefix, eui48, eui64, ilnp64 } from './addresses.js';
import { nxtBitmap, portBitmap, typeBitmap } from './bitmaps.js';
import { gateway, hostIdentity } from './compound.js';
import {
  base64,
  caaTag,
  hashedName,
  hex,
  longString,
  nsapAddress,
  optionalBase64,
  optionalString,
  salt,
  zoneDigest,
} from './encoded.js';
import {
  casedName,
  characterString,
  compressedName,
  countedBase64,
  duration,
  ednsOption,
  ipv4,
  ipv6,
  listOf,
  mnemonic,
  opaque,
  u16,
  u32,
  u48,
  u8,
  uncompressedName,
} from './fields.js';
import { position } from './location.js';
import { algorithm, certificateType, digestType, ipProtocol, timestamp } from './numbered.js';
import { serviceParameters } from './service-binding.js';
import { cacheTimeout, lookupTimeout, winsFlags, winsServers } from './wins.js';

const TARGET = { target: compressedName };
const TEXT = { strings: listOf(characterString, 1) };
const KEY = { flags: u16, protocol: u8, algorithm, publicKey: base64 };
const DIGEST = { keyTag: u16, algorithm, digestType, digest: hex };
const HASHING = { algorithm: u8, flags: u8, iterations: u16, salt };
// prettier-ignore
const SIGNATURE = {
  typeCovered: mnemonic(TYPES), algorithm, labels: u8, originalTtl: duration, expiration: timestamp, inception: timestamp,
  keyTag: u16, signer: uncompressedName, signature: base64,
};

const ASSOCIATION = { usage: u8, selector: u8, matchingType: u8, certificate: hex };
const SERVICE = { priority: u16, target: casedName, parameters: serviceParameters };
const WINS_LOOKUP = { flags: winsFlags, lookupTimeout, cacheTimeout };

/**
 * Programs and stored zones may hold these as `{ rdata }` too, with octets that do not fit the
 * fields.
 */
export const ALSO_GENERIC = {
  APL: { prefixes: listOf(addressPrefix, 0) },
  CSYNC: { serial: u32, flags: u16, types: typeBitmap },
  EUI48: { address: eui48 },
  EUI64: { address: eui64 },
  HTTPS: SERVICE,
  L32: { preference: u16, locator: ipv4 },
  L64: { preference: u16, locator: ilnp64 },
  LP: { preference: u16, target: casedName },
  NID: { preference: u16, nodeId: ilnp64 },
  OPENPGPKEY: { publicKey: base64 },
  SMIMEA: ASSOCIATION,
  SVCB: SERVICE,
  WINS: { ...WINS_LOOKUP, servers: winsServers },
  WINSR: { ...WINS_LOOKUP, domain: casedName },
  ZONEMD: { serial: u32, scheme: u8, hashAlgorithm: u8, digest: zoneDigest },
} as const;

// prettier-ignore
export const RDATA = {
  ...ALSO_GENERIC,
  A: { address: ipv4 },
  AAAA: { address: ipv6 },
  AFSDB: { subtype: u16, hostname: uncompressedName },
  CAA: { flags: u8, tag: caaTag, value: longString },
  CDNSKEY: KEY,
  CDS: DIGEST,
  CERT: { certificateType, keyTag: u16, algorithm, certificate: base64 },
  CNAME: TARGET,
  DHCID: { digest: base64 },
  DLV: DIGEST,
  DNAME: { target: uncompressedName },
  DNSKEY: KEY,
  DS: DIGEST,
  HINFO: { cpu: characterString, os: characterString },
  HIP: { identity: hostIdentity, servers: listOf(casedName, 0) },
  IPSECKEY: { precedence: u8, gatewayType: u8, algorithm: u8, gateway, publicKey: optionalBase64 },
  ISDN: { address: characterString, subaddress: optionalString },
  KEY: { ...KEY, publicKey: optionalBase64 },
  KX: { preference: u16, exchange: uncompressedName },
  LOC: { position },
  MB: TARGET,
  MD: TARGET,
  MF: TARGET,
  MG: TARGET,
  MINFO: { responsible: compressedName, errors: compressedName },
  MR: TARGET,
  MX: { preference: u16, exchange: compressedName },
  NAPTR: {
    order: u16, preference: u16, flags: characterString, services: characterString, regexp: characterString,
    replacement: uncompressedName,
  },
  NS: TARGET,
  NSAP: { address: nsapAddress },
  NSEC: { next: casedName, types: typeBitmap },
  NSEC3: { ...HASHING, next: hashedName, types: typeBitmap },
  NSEC3PARAM: HASHING,
  NULL: { rdata: opaque },
  NXT: { next: uncompressedName, types: nxtBitmap },
  OPT: { options: listOf(ednsOption, 0) },
  PTR: TARGET,
  PX: { preference: u16, map822: uncompressedName, mapX400: uncompressedName },
  RP: { mailbox: uncompressedName, text: uncompressedName },
  RRSIG: SIGNATURE,
  RT: { preference: u16, host: uncompressedName },
  SIG: SIGNATURE,
  SOA: {
    primary: compressedName, admin: compressedName, serial: u32, refresh: duration, retry: duration, expire: duration,
    minimum: duration,
  },
  SPF: TEXT,
  SRV: { priority: u16, weight: u16, port: u16, target: uncompressedName },
  SSHFP: { algorithm: u8, fingerprintType: u8, fingerprint: hex },
  TKEY: {
    algorithm: casedName, inception: u32, expiration: u32, mode: u16, error: mnemonic(TSIG_ERRORS), key: countedBase64,
    other: countedBase64,
  },
  TLSA: ASSOCIATION,
  TSIG: {
    algorithm: casedName, timeSigned: u48, fudge: u16, mac: countedBase64, originalId: u16, error: mnemonic(TSIG_ERRORS),
    other: countedBase64,
  },
  TXT: TEXT,
  URI: { priority: u16, weight: u16, target: longString },
  WKS: { address: ipv4, protocol: ipProtocol, ports: portBitmap },
  X25: { address: characterString },
} as const;

/** RFC 3597, for every type without a row above. */
export const UNKNOWN_RDATA = { rdata: opaque } as const;
