import type { PointValue } from "../point";

/** One value of a point, as the coordinator took it in. Its texts came from the air: see `printable`. */
export interface PointReading {
  /** When it was published, in milliseconds since 1970. The time on its way is not known, and not taken off. */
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
}

/** What is kept of thinned values. A boolean counts as 0 or 1, and a text as 0. */
export interface Summary {
  readonly count: number;
  readonly min: number;
  readonly mean: number;
  readonly max: number;
}

/** Which readings are wanted. */
export interface HistoryQuery {
  /** Only those from this time on, in milliseconds since 1970. */
  readonly since?: number;
  /** Only the newest this many. */
  readonly limit?: number;
}

/** Which readings are wanted, and how finely. */
export interface OverviewQuery extends HistoryQuery {
  /** Gives one summary for each span of this many milliseconds, in place of the values. */
  readonly step?: number;
}

/** Where the values of points are kept. */
export interface PointStore {
  /** Takes those that came in one message. If this throws, they are counted as `reading-not-stored` and still announced. */
  append(readings: readonly PointReading[]): void;
  /** Of one point, oldest first. */
  history(eui64: bigint, point: string, query?: HistoryQuery): PointReading[];
  /** The same without holding up the caller's thread, for a store that is slow to read. */
  read?(eui64: bigint, point: string, query?: OverviewQuery): Promise<PointReading[]>;
  /** The time of the newest reading, of a store that outlasts its coordinator. */
  readonly latest?: number | undefined;
  /**
   * The clock has gone back to `now`. Moves the readings after it back, so that the newest falls on `now`, if they
   * still follow all others then. Tells whether they did.
   */
  rewind?(now: number): boolean;
}

/** The bounds of {@link memoryPoints}. */
export interface MemoryPointsOptions {
  /** Default 720. */
  readonly perPoint?: number;
  /** Shared evenly between the points, each of which keeps at least one. Default 100,000. */
  readonly total?: number;
}

/** Keeps each point's newest values in memory. */
export function memoryPoints({ perPoint = 720, total = 100_000 }: MemoryPointsOptions = {}): PointStore {
  const histories = new Map<string, PointReading[]>();
  return {
    append(readings) {
      for (const reading of readings) {
        const key = `${reading.eui64} ${reading.point}`;
        const history = histories.get(key) ?? [];
        histories.set(key, history);
        history.splice(history.findLastIndex(({ time }) => time <= reading.time) + 1, 0, reading);
        history.splice(
          0,
          history.length - Math.max(1, Math.min(perPoint, Math.floor(total / histories.size))),
        );
      }
    },
    history(eui64, point, { since = -Infinity, limit = Infinity } = {}) {
      const wanted = (histories.get(`${eui64} ${point}`) ?? []).filter(({ time }) => time >= since);
      return wanted.slice(Math.max(0, wanted.length - limit));
    },
  };
}
