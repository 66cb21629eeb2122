/** One reading, as the coordinator took it in. Its texts came from the air: see {@link printable}. */
export interface Reading {
  /** When it arrived, in milliseconds since 1970. */
  readonly time: number;
  readonly eui64: bigint;
  /** The node's short address. */
  readonly address: number;
  /** The node's whole name at that time, or nothing. */
  readonly name: string;
  readonly value: number;
  readonly units: string;
}

/** Which of a node's readings are wanted. */
export interface HistoryQuery {
  /** Only those from this time on, in milliseconds since 1970. */
  readonly since?: number;
  /** Only the newest this many. */
  readonly limit?: number;
}

/** Where readings are kept. */
export interface ReadingStore {
  /** If this throws, the reading is counted as `reading-not-stored` and still announced. */
  append(reading: Reading): void;
  /** One node's readings, oldest first. */
  history(eui64: bigint, query?: HistoryQuery): Reading[];
}

/** The bounds of {@link memoryReadings}. */
export interface MemoryReadingsOptions {
  /** Default 720: an hour at the default interval. */
  readonly perNode?: number;
  /** Shared evenly between the nodes, each of which keeps at least one. Default 100,000. */
  readonly total?: number;
}

/** Keeps each node's newest readings in memory. */
export function memoryReadings({ perNode = 720, total = 100_000 }: MemoryReadingsOptions = {}): ReadingStore {
  const histories = new Map<bigint, Reading[]>();
  return {
    append(reading) {
      const history = histories.get(reading.eui64) ?? [];
      histories.set(reading.eui64, history);
      const share = Math.max(1, Math.min(perNode, Math.floor(total / histories.size)));
      history.splice(0, history.push(reading) - share);
    },
    history(eui64, { since = -Infinity, limit = Infinity } = {}) {
      const wanted = (histories.get(eui64) ?? []).filter(({ time }) => time >= since);
      return wanted.slice(Math.max(0, wanted.length - limit));
    },
  };
}
