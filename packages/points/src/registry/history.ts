import type { PointValue } from "../point";
import type { Summary } from "../summary";

/** One value of a point, as the coordinator took it in. Its texts came from the air: see `printable`. */
export interface PointReading {
  /** When it was published, in milliseconds since 1970. */
  readonly time: number;
  readonly eui64: bigint;
  /** The node's short address. */
  readonly address: number;
  /** The node's name at that time, or nothing. */
  readonly name: string;
  /** The point's name. */
  readonly point: string;
  readonly value: PointValue;
  /** The point's unit at that time, or nothing. */
  readonly units: string;
  /** Only if it was not measured. */
  readonly madeUp?: boolean;
  /**
   * Only if it stands for all values of a span that begins at `time`. A number's `value` is then their mean, a boolean's
   * the more frequent, and a text's one of them.
   */
  readonly summary?: Summary;
  /** Only if the point had a newer value already when this one arrived. */
  readonly late?: boolean;
}

/** A reading with its place in the order of storing. */
export type StoredReading = PointReading & { readonly serial: number };

/** Which readings are wanted. */
export interface HistoryQuery {
  /** Only those from this time on, in milliseconds since 1970. */
  readonly since?: number;
  /** Only those before this time. */
  readonly until?: number;
  /** Only the newest this many. The newest one alone is never a late one, unless all are. */
  readonly limit?: number;
  /** Only the oldest this many, in place of a `limit`. @hidden */
  readonly first?: number;
}

/** Which readings are wanted, and how finely. */
export interface OverviewQuery extends HistoryQuery {
  /** Gives one summary for each span of this many milliseconds, in place of the values. */
  readonly step?: number;
}

/** What is stored with some readings, in the same transaction. */
export interface Appending {
  /** Notes of which numbered values have arrived, by key. One with no value is removed. */
  readonly cursors?: readonly (readonly [key: string, value?: string])[];
  /** Their times were taken from this coordinator's clock, and move with it. */
  readonly isProvisional?: boolean;
  /** Somebody is likely to be waiting for them, as for the state of a valve. */
  readonly isUrgent?: boolean;
  /** Called when they would outlast a power cut, which may be from within the call. Calls keep their order. */
  readonly done?: () => void;
}

/** Where the values of points are kept. */
export interface PointStore {
  /** Takes those that came in one message. @throws Error, having taken none, if it has no room. */
  append(readings: readonly PointReading[], options?: Appending): void;
  /** Those that were stored with readings. */
  cursors(): Iterable<readonly [key: string, value: string]>;
  /** Of one point, oldest first. */
  history(eui64: bigint, point: string, query?: HistoryQuery): PointReading[];
  /** The same without holding up the caller's thread, for a store that is slow to read. */
  read?(eui64: bigint, point: string, query?: OverviewQuery): Promise<PointReading[]>;
  /** At most `limit` of the readings on the disk whose serials are higher, in the order in which they were stored. */
  storedAfter(serial: number, limit: number): Promise<StoredReading[]>;
  /** No reading on the disk has a higher one. Serials begin at 1 and rise across restarts, and some may be left out. */
  readonly lastSerial: number;
  /** The time of the newest reading. */
  readonly latest: number | undefined;
  /** Gives each provisional reading since the last `settle` the time that it has after this step. */
  move(step: ClockStep): void;
  /** The readings so far keep their times. */
  settle(): void;
  /**
   * The clock has gone back to `now`. Moves the readings after it back, so that the newest falls on `now`, if they
   * still follow all others then. Tells whether they did.
   */
  rewind?(now: number): boolean;
}

/** A step of the coordinator's clock, in milliseconds. */
export interface ClockStep {
  readonly by: number;
  /** Until this time the clock was behind the stored readings, and new ones were dated at half its speed. Else 0. */
  readonly behindUntil: number;
}

/** The time of a provisional reading after a step of the clock. @hidden */
export function moved(time: number, { by, behindUntil }: ClockStep): number {
  return Math.max(0, time + by - Math.max(0, behindUntil - time));
}
