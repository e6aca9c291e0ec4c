// What the server says to an agent. It is read without a schema library, which would be a third of
// an agent's memory.

/** The last message that the server has committed; one that has none gives only `seq`. */
export interface Position {
  readonly stream?: string;
  readonly seq: number;
  readonly mark?: string;
}

/**
 * A manifest as text, so that an agent that is too old for it says so rather than read it loosely.
 */
export interface ManifestText {
  readonly file: string;
  readonly content: string;
  /** The author's text, where `content` is a copy in the first release's keys. */
  readonly original?: string;
  /** In place of `original`, which the second release reads, where that release could not. */
  readonly laterOriginal?: string;
}

export type ServerMessage =
  | ({ readonly type: 'welcome' } & Position)
  | { readonly type: 'ack'; readonly seq: number }
  | { readonly type: 'resync' }
  | { readonly type: 'rescan' }
  | { readonly type: 'manifest'; readonly manifest: ManifestText | null };

/** Undefined for a message that this release does not know. */
export function readServerMessage(text: string): ServerMessage | undefined {
  const message = { ...JSON.parse(text) } as {
    type?: unknown;
    seq?: unknown;
    manifest?: Partial<Record<keyof ManifestText, unknown>> | null;
  };
  const { type, seq, manifest } = message;
  const sound =
    type === 'resync' ||
    type === 'rescan' ||
    ((type === 'welcome' || type === 'ack') && Number.isSafeInteger(seq)) ||
    (type === 'manifest' &&
      (manifest === null ||
        (typeof manifest?.file === 'string' && typeof manifest.content === 'string')));
  return sound ? (message as ServerMessage) : undefined;
}
