import type { Listenable } from "@rum-mesh/core";
import type { Microseconds } from "@rum-mesh/hal";
import type { Points } from "../api";
import type { Point, PointValue } from "../point";
import type { HistoryQuery, OverviewQuery, PointReading, PointStore, StoredReading } from "./history";

/** What the coordinator's half can be told. */
export interface PointRegistryOptions {
  /** Default: a {@link memoryPoints} of its own. */
  readonly store?: PointStore;
  /** The time of day in milliseconds since 1970, such as `Date.now`. Default: the board's clock. */
  readonly now?: () => number;
  /** The milliseconds for which the computer has been suspended so far. That is no step of its clock. */
  readonly suspended?: () => number;
}

/**
 * How a write has ended. `failed` means that it was not carried out, and never will be. It stays `pending` if nobody
 * can tell: the node restarted in its handler, or the coordinator has stopped, and takes it up again when it starts.
 */
export type WriteOutcome =
  { readonly state: "confirmed" } | { readonly state: "failed" | "pending"; readonly reason: string };

/** How a write stands. It is `pending` until the node has answered, and so until a sleeping or absent one is back. */
export type Write = { readonly value: PointValue } & (
  WriteOutcome | { readonly state: "pending"; readonly reason?: undefined }
);

/** A node has not answered in time, so nobody knows whether it has got the request. */
export class NoAnswer extends Error {}

/** What a write can be told. */
export interface WriteOptions {
  /** It fails if it has not begun after this long. Default: it waits for as long as it takes. */
  readonly expires?: Microseconds;
  /** Who asks for it, in words for the log. */
  readonly by?: string | undefined;
}

/** A point, and what the coordinator knows of it. */
export type PointState = Point & {
  /** Undefined until there is one, and while the node says that it has none. A control's is also while its node is lost, or has yet to report to a coordinator that has restarted. */
  readonly value: PointValue | undefined;
  /** Of that, in milliseconds since 1970. */
  readonly time: number | undefined;
  /** Why its node has no value for it just now, if it has said. It is a text from the air. */
  readonly reason?: string;
  /** The last that was asked for. */
  readonly write: Write | undefined;
  /** A plugin at the coordinator has declared it for the node. */
  readonly standIn: boolean;
};

/** What a {@link PointRegistry} reports. */
export interface PointRegistryEvents {
  /** A node has other points. */
  declared: { readonly address: number };
  /** A value is on the disk. This comes once for each, across restarts too. After an outage the latest comes first. */
  reading: PointReading;
  /** A value has arrived, and is on its way to the disk. After a power cut it may come again. */
  arrived: PointReading;
  /** A node's run is heard of for the first time since the coordinator started. Its uptime is in milliseconds. */
  run: { readonly address: number; readonly run: number; readonly uptime: number };
  /** A write has been asked for. */
  writing: {
    readonly address: number;
    readonly point: string;
    readonly value: PointValue;
    readonly by?: string | undefined;
  };
  /** A point's value or write is another than it was. */
  changed: { readonly address: number; readonly point: PointState };
  /** The same for one of its settings. */
  setting: { readonly address: number; readonly point: PointState };
  /** A write has ended, be it the last to its control or not. */
  written: { readonly address: number; readonly point: string; readonly write: Write };
  /** A node has another name. */
  named: { readonly address: number; readonly name: string; readonly fromNode: boolean };
}

/** The points and names of a network's nodes, by short address. The coordinator's own are at 0. */
export interface PointRegistry extends Listenable<PointRegistryEvents> {
  /** In the order in which they were declared. It is the same array for as long as nothing in it changes. */
  points(address: number): readonly PointState[];
  /** Its points that are settings, which {@link points} leaves out. */
  settings(address: number): readonly PointState[];
  /** When the node last started, on the board's clock. Undefined until it has sent this coordinator a status. */
  startedAt(address: number): Microseconds | undefined;
  /** Whether the node declares its own points, as those with Atmel's firmware do not. */
  declares(address: number): boolean;
  /**
   * Writes to a control, after all earlier writes to it, and resolves when that has ended.
   *
   * @throws RangeError, at once, if there is no such control or it does not take the value.
   */
  write(address: number, point: string, value: PointValue, options?: WriteOptions): Promise<WriteOutcome>;
  /**
   * A point's stored values, oldest first, also of one that the node no longer has.
   *
   * @throws RangeError for an unknown node.
   */
  history(address: number, point: string, query?: HistoryQuery): PointReading[];
  /** The same without holding up the radio, and as summaries if a `step` is given. */
  read(address: number, point: string, query?: OverviewQuery): Promise<PointReading[]>;
  /**
   * The same for several points, by time and a page at a time, so that a history of any length takes little memory.
   *
   * @throws RangeError, at once, for an unknown node.
   */
  pages(address: number, points: readonly string[], query?: OverviewQuery): AsyncIterable<PointReading[]>;
  /**
   * At most `limit` of the values on the disk whose serials are higher, of all nodes, in the order in which they were
   * stored. Those that the store has thinned or dropped since are left out.
   */
  storedAfter(serial: number, limit: number): Promise<StoredReading[]>;
  /** No value on the disk has a higher one. Serials rise across restarts, and some may be left out. */
  readonly lastSerial: number;
  /** Whether a node may have values that have yet to arrive: it has a backlog, or has told nothing since an outage. */
  isBehind(address: number): boolean;
  /** The nodes that run twice just now, as from a copied card. Each message names the node and the remedy. */
  conflicts(): { readonly eui64: bigint; readonly message: string }[];
  /** By the clock that values are timed with, in milliseconds. */
  now(): number;
  name(address: number): string | undefined;
  /**
   * Stores a name of up to 64 characters. The empty one removes it.
   *
   * @param options `fromNode` says that the node calls itself so. Such a name may hold any character.
   * @throws RangeError for an unknown node or a bad name.
   */
  setName(address: number, name: string, options?: { readonly fromNode?: boolean }): void;
  /**
   * Declares points for a node that speaks another protocol, as that node's plugins would. They last until the node is
   * removed. One of the node's own hides one of the same name. The handler of such a control throws {@link NoAnswer} if it
   * cannot tell: it is then run again, ever more seldom, and after a restart. Any other error says that the write was never carried out.
   *
   * @throws RangeError for an unknown node.
   */
  standIn(address: number): Points;
}
