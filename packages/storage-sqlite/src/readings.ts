import { formatEui64 } from "@rum-mesh/ieee802154";
import type { PointStore, PointValue } from "@rum-mesh/points";
import { type Database, textOf } from "./database";

type Row = [
  time: number,
  address: number,
  name: unknown,
  units: unknown,
  type: string,
  value: number,
  text: unknown,
  madeUp: number,
];

const NO_LIMIT = -1;

export function pointsIn(database: Database): PointStore {
  const insert = database.prepare(
    "INSERT INTO readings (time, eui64, address, name, units, point, type, value, text, made_up) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
  );
  const newest = database
    .prepare(
      `SELECT time, address, CAST(name AS BLOB), CAST(units AS BLOB), type, value, CAST(text AS BLOB), made_up FROM readings
       WHERE eui64 = ? AND point = ? AND time >= ? ORDER BY time DESC, rowid DESC LIMIT ?`,
    )
    .raw();
  return {
    append(readings) {
      database.exec("BEGIN");
      try {
        for (const { time, eui64, address, name, units, point, value, madeUp = false } of readings)
          insert.run([
            time,
            formatEui64(eui64),
            address,
            name,
            units,
            point,
            ...columnsOf(value),
            Number(madeUp),
          ]);
        database.exec("COMMIT");
      } catch (error) {
        // A full disk has ended it already.
        if (database.inTransaction) database.exec("ROLLBACK");
        throw error;
      }
    },
    history(eui64, point, { since = -Infinity, limit = Infinity } = {}) {
      const count = Number.isFinite(limit) ? Math.max(0, Math.floor(limit)) : NO_LIMIT;
      return (newest.all([formatEui64(eui64), point, since, count]) as Row[])
        .reverse()
        .map(([time, address, name, units, type, value, text, madeUp]) => ({
          time,
          eui64,
          address,
          name: textOf(name),
          point,
          value: type === "text" ? textOf(text) : type === "boolean" ? value !== 0 : value,
          units: textOf(units),
          ...(madeUp !== 0 && { madeUp: true }),
        }));
    },
  };
}

function columnsOf(value: PointValue): [type: string, value: number, text: string | null] {
  return typeof value === "string" ? ["text", 0, value] : [typeof value, Number(value), null];
}
