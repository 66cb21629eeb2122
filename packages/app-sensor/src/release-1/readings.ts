// Stores and CSV for one value a node. Points have taken their place.
import { type HistoryQuery, memoryPoints, pointsCsv, type PointStore } from "@rum-mesh/points";
import { type Reading, readingOf } from "../collector/reading";
import { POINT } from "../point";

/** Where a sensor's readings are kept. A `PointStore` keeps every point. */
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
export function memoryReadings({ perNode, total }: MemoryReadingsOptions = {}): ReadingStore {
  const store = memoryPoints({ perPoint: perNode, total });
  return {
    append: (reading) => store.append([{ ...reading, point: POINT }]),
    history: (eui64, query) => store.history(eui64, POINT, query).map(readingOf),
  };
}

/** Keeps the sensors' readings in this store, and other points in memory. */
export function asPointStore(store: ReadingStore): PointStore {
  const others = memoryPoints();
  return {
    append(readings) {
      others.append(readings.filter(({ point }) => point !== POINT));
      for (const reading of readings) if (reading.point === POINT) store.append(readingOf(reading));
    },
    history: (eui64, point, query) =>
      point === POINT
        ? store.history(eui64, query).map((reading) => ({ ...reading, point }))
        : others.history(eui64, point, query),
  };
}

/** Readings as `pointsCsv` writes them, without the column that names the point. */
export function readingsCsv(
  readings: Iterable<Reading>,
  { header = true }: { header?: boolean } = {},
): string {
  return pointsCsv(
    Array.from(readings, (reading) => ({ ...reading, point: POINT })),
    { header, point: false },
  );
}
