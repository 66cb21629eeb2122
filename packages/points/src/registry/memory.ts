import { memoryStorage, type Storage } from "@rum-mesh/hal";
import { moved, type PointReading, type PointStore } from "./history";

/** The bounds of {@link memoryPoints}. */
export interface MemoryPointsOptions {
  /** Default 720. */
  readonly perPoint?: number;
  /** Shared evenly between the points, each of which keeps at least one. Default 100,000. */
  readonly total?: number;
  /** Where it notes which values have arrived. Default: in memory too. */
  readonly storage?: Storage;
}

const CURSOR = "points/cursor/";

/** Keeps each point's newest values in memory. */
export function memoryPoints(options: MemoryPointsOptions = {}): PointStore {
  const { perPoint = 720, total = 100_000, storage = memoryStorage() } = options;
  const histories = new Map<string, PointReading[]>();
  let provisional = new WeakSet<PointReading>();
  return {
    append(readings, { cursors = [], isProvisional, done } = {}) {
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
      }
      done?.();
    },
    cursors: () => storage.keys(CURSOR).map((key) => [key.slice(CURSOR.length), storage.get(key) ?? ""]),
    history(eui64, point, { since = -Infinity, limit = Infinity } = {}) {
      const wanted = (histories.get(`${eui64} ${point}`) ?? []).filter(({ time }) => time >= since);
      return wanted.slice(Math.max(0, wanted.length - limit));
    },
    get latest() {
      const times = [...histories.values()].map((history) => history.at(-1)?.time ?? 0);
      return times.length > 0 ? times.reduce((a, b) => Math.max(a, b)) : undefined;
    },
    move(step) {
      for (const history of histories.values()) {
        for (const [i, reading] of history.entries())
          if (provisional.has(reading))
            provisional.add((history[i] = { ...reading, time: moved(reading.time, step) }));
        history.sort((a, b) => a.time - b.time);
      }
    },
    settle: () => void (provisional = new WeakSet()),
  };
}
