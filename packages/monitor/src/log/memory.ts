import type { LogEntry, LogQuery, LogStore } from "./api";

/** Keeps the last `capacity` entries in memory. */
export function memoryLog(capacity = 10_000): LogStore {
  const ring: LogEntry[] = [];
  let count = 0;
  return {
    append: (entry) => void (ring[count++ % capacity] = entry),
    read(query) {
      const oldest = count % capacity;
      return Promise.resolve(selectEntries([...ring.slice(oldest), ...ring.slice(0, oldest)], query));
    },
  };
}

/** Answers a query from entries in the order of their adding. @hidden */
export function selectEntries(entries: readonly LogEntry[], query: LogQuery): LogEntry[] {
  const { eui64, kinds, since = -Infinity, until = Infinity, limit = Infinity } = query;
  const found = entries
    .filter(({ time, kind }) => time >= since && time < until && (kinds?.includes(kind) ?? true))
    .filter(
      (each) => eui64 === undefined || each.eui64 === eui64 || ["started", "stopped"].includes(each.kind),
    )
    .sort((a, b) => a.time - b.time);
  return found.slice(Math.max(0, found.length - limit));
}
