import type { Listenable } from "@rum-mesh/core";
import type { StandIns } from "../api";
import type { Point, PointValue } from "../point";
import type { HistoryQuery, OverviewQuery, PointReading, PointStore } from "./history";

/** What the coordinator's half can be told. */
export interface PointRegistryOptions {
  /** Default: a {@link memoryPoints} of its own. */
  readonly store?: PointStore;
  /** The time of day in milliseconds since 1970, such as `Date.now`. Default: the board's clock. */
  readonly now?: () => number;
}

/** How a write has ended. */
export type WriteOutcome =
  { readonly state: "confirmed" } | { readonly state: "failed"; readonly reason: string };

/** How a write stands. It is `pending` until the node has answered, and so until a sleeping one wakes. */
export type Write = { readonly value: PointValue } & (WriteOutcome | { readonly state: "pending" });

/** A point, and what the coordinator knows of it. */
export type PointState = Point & {
  /** Undefined until there is one, and while the node says that it has none. */
  readonly value: PointValue | undefined;
  /** Of that, in milliseconds since 1970. */
  readonly time: number | undefined;
  /** The last since the coordinator started. */
  readonly write: Write | undefined;
  /** A plugin at the coordinator has declared it for the node. */
  readonly standIn: boolean;
};

/** What a {@link PointRegistry} reports. */
export interface PointRegistryEvents {
  /** A node has other points. */
  declared: { readonly address: number };
  /** A value has arrived, and is in the store. */
  reading: PointReading;
  /** A point's value or write is another than it was. */
  changed: { readonly address: number; readonly point: PointState };
  /** A node has another name. */
  named: { readonly address: number; readonly name: string; readonly fromNode: boolean };
}

/** The points and names of a network's nodes, by short address. The coordinator's own are at 0. */
export interface PointRegistry extends Listenable<PointRegistryEvents> {
  /** In the order in which they were declared. It is the same array for as long as nothing in it changes. */
  points(address: number): readonly PointState[];
  /**
   * Writes to a control, and resolves when that has ended. A later write to it ends this one as failed.
   *
   * @throws RangeError, at once, if there is no such control or it does not take the value.
   */
  write(address: number, point: string, value: PointValue): Promise<WriteOutcome>;
  /**
   * A point's stored values, oldest first, also of one that the node no longer has.
   *
   * @throws RangeError for an unknown node.
   */
  history(address: number, point: string, query?: HistoryQuery): PointReading[];
  /** The same without holding up the radio, and as summaries if a `step` is given. */
  read(address: number, point: string, query?: OverviewQuery): Promise<PointReading[]>;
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
   * removed. One of the node's own hides one of the same name.
   *
   * @throws RangeError for an unknown node.
   */
  standIn(address: number): StandIns;
}
