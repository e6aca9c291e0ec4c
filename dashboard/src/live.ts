// The socket by which the server says that something has changed, and data that follows it.
import { useEffect, useState, useSyncExternalStore } from 'react';
import { messageOf } from '../../support/text.js';
import type { LiveMessage } from '../../protocol/api.js';
import { HEARTBEAT_MS, LIVE_PATH } from '../../protocol/endpoints.js';
import { api } from './api.js';

type Listener = (hosts?: readonly string[]) => void;
const listeners = new Set<Listener>();
let downSince: number | undefined;

/** Has every part of the page read its data again. */
export function refresh(hosts?: readonly string[]): void {
  for (const listener of listeners) listener(hosts);
}

function subscribe(listener: Listener): () => void {
  listeners.add(listener);
  return () => void listeners.delete(listener);
}

/** Keeps the socket open until the returned function is called. */
export function connectLive(): () => void {
  let socket: WebSocket;
  let timer: number | undefined;
  const drop = (): void => {
    clearTimeout(timer);
    socket.onopen = null;
    socket.onmessage = null;
    socket.onclose = null;
    socket.close();
  };
  const lost = (): void => {
    drop();
    downSince ??= Date.now();
    refresh();
    timer = setTimeout(connect, 1000 + Math.random() * 1000);
  };
  // A cut cable closes nothing, so silence counts as a break.
  const expectMore = (): void => {
    clearTimeout(timer);
    timer = setTimeout(lost, HEARTBEAT_MS * 0.8);
  };
  const connect = (): void => {
    socket = new WebSocket(new URL(LIVE_PATH, location.href.replace(/^http/, 'ws')));
    expectMore();
    socket.onclose = lost;
    socket.onopen = () => {
      downSince = undefined;
      refresh();
    };
    socket.onmessage = ({ data }) => {
      expectMore();
      const { type, hosts } = JSON.parse(data as string) as LiveMessage;
      if (type === 'changed') refresh(hosts);
    };
  };
  connect();
  return drop;
}

export function useDownSince(): number | undefined {
  return useSyncExternalStore(subscribe, () => downSince);
}

export interface Resource<T> {
  readonly data?: T;
  readonly error?: string;
  /** The path that `data` came from, which lags while another is loading. */
  readonly path?: string;
}

export interface RefreshOptions {
  /** Only this host's changes matter; with `none`, no single host's do. */
  readonly host?: string;
  /** For what changes without a message from the server. */
  readonly everyMs?: number;
}

/**
 * Reads a path now and after each change. It rests between reads, longer after a slow one, so a
 * busy fleet cannot swamp the server.
 */
export function useResource<T>(path: string, { host, everyMs }: RefreshOptions = {}): Resource<T> {
  const [resource, setResource] = useState<Resource<T>>({});
  useEffect(() => {
    let current = true;
    let busy = false;
    let again = false;
    const load = async (): Promise<void> => {
      again = true;
      if (busy) return;
      for (busy = true; again && current;) {
        again = false;
        const started = performance.now();
        await api<T>(path).then(
          (data) => current && setResource({ data, path }),
          (error: unknown) =>
            current &&
            setResource((old) => ({ ...(old.path === path && old), error: messageOf(error) })),
        );
        await new Promise((resolve) =>
          setTimeout(resolve, Math.max(100, (performance.now() - started) * 4)),
        );
      }
      busy = false;
    };
    void load();
    const timer = everyMs && setInterval(() => void load(), everyMs);
    const unsubscribe = subscribe(
      (hosts) => (!host || !hosts || hosts.includes(host)) && void load(),
    );
    return () => {
      current = false;
      clearInterval(timer);
      unsubscribe();
    };
  }, [path, host, everyMs]);
  return resource;
}
