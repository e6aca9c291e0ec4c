// What the systems' service managers have in common.

export const ROLES = ['agent', 'server'] as const;
export type Role = (typeof ROLES)[number];

/** One change to the machine. A dry run prints `text` and does not call `run`. */
export interface Step {
  readonly text: string;
  /** What a dry run shows below the text. */
  readonly detail?: string;
  run(): unknown;
}

/** The absolute paths that start Rollcall. */
export interface Program {
  readonly node: string;
  readonly main: string;
}

export interface ServiceManager {
  /** Makes the service's account and its folders. */
  prepare(): Step[];
  /** Writes a file that only the service and administrators can read. */
  writePrivate(path: string, content: string | Buffer): void;
  register(program: Program): Step[];
  unregister(): Step[];
  /** Lets multicast DNS reach the program, or no longer, where the system has one firewall. */
  setFirewall?(program: Program, mdns: boolean): Step[];
  /** Deletes the folder in which users leave test records, if the role has one. */
  deleteInbox(): Step[];
  start(): Step[];
  stop(): Step[];
  status(): 'not-installed' | 'stopped' | 'running';
  /** Where to read its log. */
  readonly log: string;
}
