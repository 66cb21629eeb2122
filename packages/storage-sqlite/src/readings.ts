import type { ReadingStore } from "@rum-mesh/app-sensor";
import { formatEui64 } from "@rum-mesh/ieee802154";
import { type Database, textOf } from "./database";

type Row = [time: number, address: number, name: unknown, value: number, units: unknown];

const NO_LIMIT = -1;

export function readingsIn(database: Database): ReadingStore {
  const insert = database.prepare("INSERT INTO readings VALUES (?, ?, ?, ?, ?, ?)");
  const newest = database
    .prepare(
      `SELECT time, address, CAST(name AS BLOB), value, CAST(units AS BLOB) FROM readings
       WHERE eui64 = ? AND time >= ? ORDER BY time DESC, rowid DESC LIMIT ?`,
    )
    .raw();
  return {
    append({ time, eui64, address, name, value, units }) {
      insert.run([time, formatEui64(eui64), address, name, value, units]);
    },
    history(eui64, { since = -Infinity, limit = Infinity } = {}) {
      const count = Number.isFinite(limit) ? Math.max(0, Math.floor(limit)) : NO_LIMIT;
      return (newest.all([formatEui64(eui64), since, count]) as Row[])
        .reverse()
        .map(([time, address, name, value, units]) => ({
          time,
          eui64,
          address,
          name: textOf(name),
          value,
          units: textOf(units),
        }));
    },
  };
}
