// A socket on port 5353 for each interface and IP version, as interfaces come and go.
import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { networkInterfaces } from 'node:os';
import { Task } from '../../support/task.js';
import { messageOf } from '../../support/text.js';
import { DnsError } from '../errors.js';
import { type Attachment, attachmentsOf, onLinkTest } from './interfaces.js';
import { decodePacket, type Packet } from './packet.js';

export const PORT = 5353;
const GROUPS = { IPv4: '224.0.0.251', IPv6: 'ff02::fb' };
const POLL_MS = 2000;
/** Every host on the link answers a query at nearly the same moment. */
const RECEIVE_BUFFER = 2 ** 20;
const ECHOES_KEPT = 1000;

export interface Source {
  readonly address: string;
  readonly port: number;
}

export interface Link {
  readonly addresses: readonly string[];
  /** To the whole link, unless `to` is given. */
  send(wire: Buffer, to?: Source): void;
}

/** What works on one link, for as long as that is up and keeps its addresses. */
export interface LinkUser {
  receive(packet: Packet, source: Source): void;
  close(): void;
}

interface OpenLink {
  readonly socket: Socket;
  readonly user: LinkUser;
  readonly sending: Set<Promise<void>>;
}

async function join(socket: Socket, { family, zone, addresses }: Attachment): Promise<void> {
  const group = GROUPS[family];
  const isV4 = family === 'IPv4';
  // Bound to the group, a socket takes no unicast away from the system's responder (§15.1). Windows
  // cannot bind so.
  const scopedGroup = isV4 ? group : `${group}%${zone}`;
  const listening = once(socket, 'listening');
  socket.bind({
    port: PORT,
    address: process.platform === 'linux' ? scopedGroup : undefined,
    exclusive: true,
  });
  await listening;
  const local = isV4
    ? addresses.find(({ address }) => !address.includes(':'))!.address
    : `::%${zone}`;
  socket.addMembership(group, local);
  socket.setMulticastInterface(local);
  socket.setMulticastTTL(255);
  socket.setTTL(255);
  socket.setMulticastLoopback(true);
  socket.setRecvBufferSize(RECEIVE_BUFFER);
}

export class Links {
  readonly #task = new Task(() => this.#follow());
  readonly #open = new Map<string, OpenLink>();
  /** Why a link cannot be used. It is tried again at each poll. */
  readonly #failures = new Map<string, string>();
  /**
   * What was sent lately. It comes back by loopback, and on any other interface that is on the same
   * link.
   */
  readonly #echoes = new Set<string>();
  #ownAddresses = new Set<string>();
  #hasPolled = false;

  constructor(
    private readonly use: (link: Link) => LinkUser,
    /** Is told `problem` after each interval, by when a link has had time to fail. */
    private readonly onStatus: (problem: string | undefined) => void = () => {},
  ) {}

  /** Why no link can be used, if none can. */
  get problem(): string | undefined {
    if ([...this.#open.keys()].some((key) => !this.#failures.has(key))) return undefined;
    return [...this.#failures.values()][0] ?? 'No network interface is up.';
  }

  start(): Promise<void> {
    return this.#task.run();
  }

  async #follow(): Promise<number> {
    if (this.#hasPolled) this.onStatus(this.problem);
    this.#hasPolled = true;
    let attachments: Attachment[];
    try {
      attachments = attachmentsOf(networkInterfaces(), process.platform);
    } catch (error) {
      this.#failures.set('', `The network interfaces cannot be listed: ${messageOf(error)}`);
      return POLL_MS;
    }
    const wanted = new Map(
      attachments.map((attachment) => [JSON.stringify(attachment), attachment]),
    );
    this.#ownAddresses = new Set(
      attachments.flatMap(({ addresses }) => addresses.map(({ address }) => address)),
    );
    for (const key of this.#open.keys())
      if (!wanted.has(key) || this.#failures.has(key)) await this.#close(key);
    this.#failures.clear();
    for (const [key, attachment] of wanted)
      if (!this.#open.has(key)) await this.#attach(key, attachment);
    return POLL_MS;
  }

  async #attach(key: string, attachment: Attachment): Promise<void> {
    const { name, family } = attachment;
    const fail = (error: unknown): void => {
      this.#failures.set(
        key,
        `UDP port ${PORT} cannot be used on ${name} (${family}): ${messageOf(error)}`,
      );
    };
    const isV6 = family === 'IPv6';
    const socket = createSocket({ type: isV6 ? 'udp6' : 'udp4', reuseAddr: true, ipv6Only: isV6 });
    socket.on('error', fail);
    try {
      await join(socket, attachment);
    } catch (error) {
      fail(error);
      socket.close();
      return;
    }
    const sending = new Set<Promise<void>>();
    const send = (wire: Buffer, to?: Source): void => {
      this.#expectEcho(wire);
      const sent = new Promise<void>((resolve) => {
        socket.send(wire, to?.port ?? PORT, to?.address ?? GROUPS[family], (error) => {
          if (error && !to) fail(error);
          sending.delete(sent);
          resolve();
        });
      });
      sending.add(sent);
    };
    const user = this.use({ addresses: attachment.addresses.map(({ address }) => address), send });
    const isOnLink = onLinkTest(attachment);
    socket.on('message', (wire, source) => {
      if (source.port === 0 || !isOnLink(source.address) || this.#isEcho(wire, source)) return;
      const packet = readable(wire);
      // §6: a response from any other port is not multicast DNS.
      if (packet && (!packet.isResponse || source.port === PORT)) user.receive(packet, source);
    });
    this.#open.set(key, { socket, user, sending });
  }

  #expectEcho(wire: Buffer): void {
    const text = wire.toString('latin1');
    this.#echoes.delete(text);
    this.#echoes.add(text);
    if (this.#echoes.size > ECHOES_KEPT) this.#echoes.delete(this.#echoes.values().next().value!);
  }

  #isEcho(wire: Buffer, { address }: Source): boolean {
    return (
      this.#ownAddresses.has(address.split('%')[0]!) && this.#echoes.has(wire.toString('latin1'))
    );
  }

  async #close(key: string): Promise<void> {
    const { socket, user, sending } = this.#open.get(key)!;
    this.#open.delete(key);
    socket.removeAllListeners('message');
    user.close();
    await Promise.all(sending);
    socket.close();
  }

  /** What has been given to `send` goes out first. */
  async stop(): Promise<void> {
    await this.#task.stop();
    await Promise.all([...this.#open.keys()].map((key) => this.#close(key)));
  }
}

function readable(wire: Buffer): Packet | undefined {
  try {
    return decodePacket(wire);
  } catch (error) {
    if (error instanceof DnsError) return undefined;
    throw error;
  }
}
