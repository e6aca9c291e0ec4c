import type { X509Certificate } from 'node:crypto';
import { Enrolment } from '../../agent/central/enrolment.js';
import { call, HttpError } from '../../agent/central/server-request.js';
import type { Host } from '../../inventory/device.js';
import { expiryDate, expiryWarning } from '../../support/network/certificate-expiry.js';
import type { Connection } from '../../support/network/connection.js';
import { certificateOf } from '../../support/network/direct-connection.js';
import { keyPinOf } from '../../support/network/pins.js';
import { messageOf } from '../../support/text.js';
import { WHOAMI_PATH } from '../../protocol/endpoints.js';
import { type EnrolmentOptions, serverAddress } from '../server-address.js';
import { type Examine, judgeClock, type Outcome, warn } from './findings.js';

function judgeCertificate(
  certificate: X509Certificate,
  pins: readonly string[] | undefined,
): Outcome {
  const keyPin = keyPinOf(certificate);
  const warnings = [expiryWarning(certificate, Date.now())];
  if (pins && !pins.includes(keyPin))
    warnings.push(
      `The pin is that of this one certificate, and ends with its renewal. Give --pin ${keyPin}.`,
    );
  const warning = warnings.filter(Boolean).join(' ');
  return warning
    ? warn(warning)
    : `It is valid until ${expiryDate(certificate)}. Its key is ${keyPin}.`;
}

/** It enrols nobody, so that a token with a limit keeps its uses. */
export async function examineServer(
  examine: Examine,
  settings: EnrolmentOptions,
  host: Host,
): Promise<void> {
  const server = serverAddress(settings);
  let time = NaN;
  let certificate: X509Certificate | undefined;
  let proxy: string | undefined;
  const onConnection = (connection: Connection): void => {
    certificate = certificateOf(connection.socket);
    proxy = connection.proxy;
  };
  const reached = await examine('server', async () => {
    const health = (await call(server, 'healthz', { onConnection }).catch((error: unknown) => {
      throw new Error(
        `${server.url.href}: ${messageOf(error)} Check --server, that the server runs, and the firewall.`,
      );
    })) as { time?: string };
    time = Date.parse(health.time ?? '');
    return proxy ? `${server.url.href}, through the proxy ${proxy}` : server.url.href;
  });
  if (!reached) return;
  if (certificate) await examine('certificate', () => judgeCertificate(certificate!, server.pins));
  if (time)
    await examine('server clock', () => judgeClock((time - Date.now()) / 1000, 'the server'));
  await examine('enrolment', async () => {
    const [token] = await new Enrolment(server, settings.dataDir, settings.enrollToken).tokensFor(
      host,
    );
    const advice = 'Give --enroll-token with a token from "rollcall token create --role enroll".';
    const { role } = (await call(server, WHOAMI_PATH, { token }).catch((error: unknown) => {
      throw error instanceof HttpError ? new Error(`${error.message} ${advice}`) : error;
    })) as { role?: string };
    if (role !== 'agent' && role !== 'enroll')
      throw new Error(`That is a token for the role ${role}. ${advice}`);
    return role === 'agent'
      ? "The server takes this machine's credential."
      : 'The enrolment token is valid.';
  });
}
