import type { Listenable } from "@rum-mesh/core";

/** What an entry can tell of. */
export const LOG_KINDS = [
  ...(["started", "stopped", "joined", "moved", "lost", "back", "removed", "restarted", "named"] as const),
  ...(["stale", "fresh", "write", "update", "key", "trouble", "mended", "warning"] as const),
  ...(["limit", "alarm", "backdated", "acknowledged", "cleared"] as const),
] as const;

/** One of {@link LOG_KINDS}. */
export type LogKind = (typeof LOG_KINDS)[number];

/** Something that has happened. Times are in milliseconds since 1970, by the registry's clock. */
export interface LogEntry {
  readonly time: number;
  readonly kind: LogKind;
  /** A sentence with no control characters, which calls nodes by the names that they had then. */
  readonly text: string;
  /** Of the node that it is about. An entry about the coordinator or the whole network has none. */
  readonly eui64?: string;
  readonly point?: string;
  /** When the outage began that `lost` reports, or that `back` or `started` ends. For `joined`, when the node was last heard. */
  readonly since?: number;
  /** For `lost`: the EUI-64 of the router or coordinator whose outage has cut this node off. */
  readonly behind?: string;
  /** Who asked for it. */
  readonly by?: string;
}

/** Which entries are wanted. */
export interface LogQuery {
  /** Only this node's, and the coordinator's starts and stops, which concern every node. */
  readonly eui64?: string;
  readonly kinds?: readonly LogKind[];
  /** From this time on. */
  readonly since?: number;
  /** Before this time. */
  readonly until?: number;
  /** Only the newest this many. */
  readonly limit?: number;
}

/** Where entries are kept. It is bounded, and forgets the oldest. */
export interface LogStore {
  append(entry: LogEntry): void;
  /** By time, oldest first. */
  read(query: LogQuery): Promise<LogEntry[]>;
}

/** An entry to add. It is dated now, unless it has a time. */
export type NewEntry = Omit<LogEntry, "time"> & { readonly time?: number };

/** What has happened in a network. */
export interface EventLog extends Listenable<{ entry: LogEntry }> {
  add(entry: NewEntry): void;
  read(query?: LogQuery): Promise<LogEntry[]>;
  /** Why the coordinator's radio cannot be used, as of the last look. */
  readonly radioFault: string | undefined;
  /** A node's name, if it has one. */
  nameOf(address: number): string | undefined;
  /** What entries call a node: its name, or else its address. */
  title(address: number): string;
}

/** What {@link eventLog} can be told. */
export interface EventLogOptions {
  /** Default: a {@link memoryLog} of its own. */
  readonly store?: LogStore;
  /** For nodes that have no name in the registry. */
  readonly nameOf?: (address: number) => string | undefined;
  /** What is wrong just now, such as a full disk. Each text is logged when it appears, and when it has gone. */
  readonly troubles?: () => readonly string[];
}
