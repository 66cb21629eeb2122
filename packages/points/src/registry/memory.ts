import { memoryStorage, type Storage } from "@rum-mesh/hal";
import { moved, type PointReading, type PointStore } from "./history";
import { overview } from "./overview";

/** The bounds of {@link memoryPoints}. */
export interface MemoryPointsOptions {
  /** Default 720. */
  readonly perPoint?: number;
  /** Shared evenly between the points, each of which keeps at least one. `storedAfter` reaches as far back. Default 100,000. */
  readonly total?: number;
  /** Where it notes which values have arrived. Default: in memory too. */
  readonly storage?: Storage;
}

const CURSOR = "points/cursor/";
/** Holds a number that no serial has passed. It is raised by this much at a time. */
const SERIALS = { key: "points/serials", step: 4096 };

/** Keeps each point's newest values in memory. */
export function memoryPoints(options: MemoryPointsOptions = {}): PointStore {
  const { perPoint = 720, total = 100_000, storage = memoryStorage() } = options;
  const histories = new Map<string, PointReading[]>();
  let provisional = new WeakSet<PointReading>();
  let reserved = Number(storage.get(SERIALS.key) ?? 0);
  let lastSerial = reserved;
  /** In the order of storing, up to `lastSerial`. */
  let feed: PointReading[] = [];
  return {
    append(readings, { cursors = [], isProvisional, done } = {}) {
      const end = lastSerial + readings.length;
      if (end > reserved) {
        storage.set(SERIALS.key, String(end + SERIALS.step));
        reserved = end + SERIALS.step;
      }
      for (const [key, value] of cursors)
        if (value === undefined) storage.delete(CURSOR + key);
        else storage.set(CURSOR + key, value);
      for (const reading of readings) {
        const key = `${reading.eui64} ${reading.point}`;
        const history = histories.get(key) ?? [];
        histories.set(key, history);
        history.splice(history.findLastIndex(({ time }) => time <= reading.time) + 1, 0, reading);
        history.splice(
          0,
          history.length - Math.max(1, Math.min(perPoint, Math.floor(total / histories.size))),
        );
        if (isProvisional) provisional.add(reading);
        feed.push(reading);
      }
      lastSerial = end;
      if (feed.length > 1.1 * total) feed = feed.slice(feed.length - total);
      done?.();
    },
    cursors: () => storage.keys(CURSOR).map((key) => [key.slice(CURSOR.length), storage.get(key) ?? ""]),
    history: (eui64, point, query) => overview(histories.get(`${eui64} ${point}`) ?? [], query),
    storedAfter(serial, limit) {
      const before = lastSerial - feed.length;
      const from = Math.max(0, serial - before);
      const wanted = feed.slice(from, from + limit);
      return Promise.resolve(wanted.map((reading, i) => ({ ...reading, serial: before + from + i + 1 })));
    },
    get lastSerial() {
      return lastSerial;
    },
    get latest() {
      const times = [...histories.values()].map((history) => history.at(-1)?.time ?? 0);
      return times.length > 0 ? times.reduce((a, b) => Math.max(a, b)) : undefined;
    },
    move(step) {
      for (const list of [feed, ...histories.values()])
        for (const [i, reading] of list.entries())
          if (provisional.has(reading))
            provisional.add((list[i] = { ...reading, time: moved(reading.time, step) }));
      for (const history of histories.values()) history.sort((a, b) => a.time - b.time);
    },
    settle: () => void (provisional = new WeakSet()),
  };
}
