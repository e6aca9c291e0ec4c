// E-mail by SMTP, as plain text only.
import { Socket } from 'node:net';
import type { NodemailerError } from 'nodemailer';
import type { MailSecurity } from '../../protocol/alert-events.js';
import type { Channel, Problem } from './channel.js';
import type { Message } from './message.js';

/** What a channel's `mail` holds. The password is its `secret`. */
export interface MailSettings {
  readonly version: 1;
  readonly host: string;
  readonly port: number;
  readonly security: MailSecurity;
  readonly user?: string;
  readonly from: string;
  readonly to: readonly string[];
}

const TIMEOUT_MS = 30_000;
const CAUSES: Readonly<Record<string, string>> = {
  EAUTH: 'The user or password was refused',
  EENVELOPE: 'The sender or the recipients were refused',
  EMESSAGE: 'The message was refused',
  ETLS: 'STARTTLS failed',
  EDNS: "The mail server's name was not found",
  ETIMEDOUT: 'No answer in time',
};

function textOf({ title, items, link }: Message): string {
  const paragraphs = items.map((item) =>
    [...item.lines, ...(item.link ? [item.link] : [])].join('\n'),
  );
  return `${[title, ...paragraphs, `Open in Rollcall: ${link}`].join('\n\n')}\n`;
}

/** A mail server's own words are left out, because they may repeat what it was sent. */
function problemOf({ code = '', responseCode, message }: NodemailerError): Problem {
  const cause = CAUSES[code];
  if (responseCode)
    return { text: `${cause ?? 'Refused'} (SMTP ${responseCode})`, final: responseCode >= 500 };
  if (/certificate/i.test(message))
    return { text: "The mail server's certificate is not trusted", final: false };
  if (/wrong version number/i.test(message))
    return { text: 'That port does not start with TLS', final: false };
  return {
    text: cause ?? /\bE(CONN|HOST|NET)[A-Z]+/.exec(message)?.[0] ?? 'No connection',
    final: false,
  };
}

async function submit(
  channel: Channel,
  message: Message,
  socket: Socket,
): Promise<Problem | undefined> {
  const { host, port, security, user, from, to } = JSON.parse(channel.mail!) as MailSettings;
  const { createTransport } = await import('nodemailer');
  const transport = createTransport({
    host,
    port,
    socket,
    secure: security === 'tls',
    requireTLS: security === 'starttls',
    ignoreTLS: security === 'none',
    auth: user ? { user, pass: channel.secret } : undefined,
  });
  const { rejected } = await transport.sendMail({
    from: { name: 'Rollcall', address: from },
    to: [...to],
    // A mail program would decode what follows "=?" (RFC 2047).
    subject: `[Rollcall] ${message.title.replaceAll('=?', '= ?')}`,
    text: textOf(message),
    // Keeps out-of-office replies away (RFC 3834).
    headers: { 'Auto-Submitted': 'auto-generated' },
  });
  // Final, because another try would send it to the others twice.
  return rejected.length > 0
    ? { text: `Sent, but not to ${rejected.join(', ')}`, final: true }
    : undefined;
}

export async function sendEmail(
  channel: Channel,
  message: Message,
  signal: AbortSignal,
): Promise<Problem | undefined> {
  // With a socket of our own, a mail server that says nothing cannot keep this one from stopping.
  const socket = new Socket();
  let stop = (): void => {};
  const stopped = new Promise<Problem>((resolve) => {
    stop = () => resolve({ text: 'No answer in time', final: false });
  });
  const timer = setTimeout(stop, TIMEOUT_MS);
  signal.addEventListener('abort', stop);
  try {
    return await Promise.race([submit(channel, message, socket).catch(problemOf), stopped]);
  } finally {
    clearTimeout(timer);
    signal.removeEventListener('abort', stop);
    socket.destroy();
  }
}
