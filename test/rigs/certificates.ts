import { must } from './process.js';
import { scratch } from './scope.js';

/**
 * A self-signed certificate, for a new key unless one is given. Its pins are as OpenSSL works them
 * out.
 */
export async function makeCertificate({
  key = '',
  days = 365,
  names = 'IP:127.0.0.1,DNS:localhost',
} = {}) {
  const dir = scratch();
  const cert = `${dir}/cert.pem`;
  const keyArgs = key
    ? `-key ${key}`
    : `-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout ${dir}/key.pem`;
  const subject = `-subj /CN=test -addext subjectAltName=${names}`;
  await must('openssl', `req -x509 ${keyArgs} -days ${days} ${subject} -out ${cert}`.split(' '));
  const digest = await must('sh', [
    '-c',
    `openssl x509 -in ${cert} -pubkey -noout | openssl pkey -pubin -outform der | openssl dgst -sha256 -binary | openssl base64`,
  ]);
  const fingerprint = await must('openssl', [
    'x509',
    '-in',
    cert,
    '-noout',
    '-fingerprint',
    '-sha256',
  ]);
  const keyFile = key || `${dir}/key.pem`;
  return {
    cert,
    key: keyFile,
    args: ['--tls-cert', cert, '--tls-key', keyFile],
    keyPin: `sha256//${digest.trim()}`,
    fingerprint: fingerprint.trim().split('=')[1],
  };
}
