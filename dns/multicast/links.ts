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
/**
 * Bound to the group, a socket takes no unicast away from the system's responder (§15.1). Windows
 * cannot bind so.
 */
const BINDS_GROUP = process.platform === 'linux';
const POLL_MS = 2000;
/** Every host on the link answers a query at nearly the same moment. */
const RECEIVE_BUFFER = 2 ** 20;
const ECHOES_KEPT = 1000;

export interface Source {
  readonly address: string;
  readonly port: number;
}

export interface Link {
  /** The interface and IP version. It stays the same when the addresses change. */
  readonly name: string;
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
  const scopedGroup = isV4 ? group : `${group}%${zone}`;
  const listening = once(socket, 'listening');
  socket.bind({
    port: PORT,
    address: BINDS_GROUP ? scopedGroup : undefined,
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
  readonly #failures = new Map<string, { reason: string; isTunnel?: boolean }>();
  /**
   * What was sent lately. It comes back by loopback, and on any other interface that is on the same
   * link.
   */
  readonly #echoes = new Set<string>();
  #ownAddresses = new Set<string>();
  #onLinkTests: ((source: string) => boolean)[] = [];
  #hasPolled = false;
  #mustReopen = false;

  constructor(
    private readonly use: (link: Link) => LinkUser,
    /** Is told `problem` after each interval, by when a link has had time to fail. */
    private readonly onStatus: (problem: string | undefined) => void = () => {},
  ) {}

  /** Why some link cannot be used, or that there is none. */
  get problem(): string | undefined {
    const isAnyUsable = [...this.#open.keys()].some((key) => !this.#failures.has(key));
    const reasons = [...this.#failures.values()]
      .filter(({ isTunnel }) => !isTunnel || !isAnyUsable)
      .map(({ reason }) => reason);
    if (reasons.length > 0) return reasons.join('; ');
    return isAnyUsable ? undefined : 'No network interface is up.';
  }

  /** Treats every link as new. */
  reopen(): Promise<void> {
    this.#mustReopen = true;
    return this.#task.run();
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
      const reason = `The network interfaces cannot be listed: ${messageOf(error)}`;
      this.#failures.set('', { reason });
      return POLL_MS;
    }
    const wanted = new Map(
      attachments.map((attachment) => [JSON.stringify(attachment), attachment]),
    );
    this.#ownAddresses = new Set(
      attachments.flatMap(({ addresses }) => addresses.map(({ address }) => address)),
    );
    this.#onLinkTests = attachments.map(onLinkTest);
    const mustReopen = this.#mustReopen;
    this.#mustReopen = false;
    for (const key of this.#open.keys())
      if (mustReopen || !wanted.has(key) || this.#failures.has(key)) await this.#close(key);
    this.#failures.clear();
    for (const [key, attachment] of wanted)
      if (!this.#open.has(key)) await this.#attach(key, attachment);
    return POLL_MS;
  }

  async #attach(key: string, attachment: Attachment): Promise<void> {
    const { family, isTunnel } = attachment;
    const name = `${attachment.name} (${family})`;
    const fail = (error: unknown): void => {
      const reason = `UDP port ${PORT} cannot be used on ${name}: ${messageOf(error)}`;
      this.#failures.set(key, { reason, isTunnel });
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
    const user = this.use({
      name,
      addresses: attachment.addresses.map(({ address }) => address),
      send,
    });
    const isOnLink = onLinkTest(attachment);
    socket.on('message', (wire, source) => {
      if (source.port === 0 || this.#isEcho(wire, source)) return;
      if (!isOnLink(source.address) && !this.#isFromOverlaidSubnet(source)) return;
      const packet = readable(wire);
      // §6: a response from any other port is not multicast DNS.
      if (packet && (!packet.isResponse || source.port === PORT)) user.receive(packet, source);
    });
    this.#open.set(key, { socket, user, sending });
  }

  /**
   * What is sent to the group is from the link, whatever its source (§11). Node gives neither a
   * datagram's destination nor its interface, so only a socket that is bound to the group knows
   * that, and a sender in no interface's subnet is heard on them all. A plain resolver is not: its
   * reply would leave by a router.
   */
  #isFromOverlaidSubnet({ address, port }: Source): boolean {
    return BINDS_GROUP && port === PORT && !this.#onLinkTests.some((isOnLink) => isOnLink(address));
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
