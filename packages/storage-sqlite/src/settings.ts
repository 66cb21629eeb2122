import type { Storage } from "@rum-mesh/hal";
import { type Database, textOf } from "./database";

/** Gives each node its storage. Reads come from memory; writes go to the database first. */
export function settingsIn(database: Database, flush: boolean): (node: string) => Storage {
  const select = database
    .prepare("SELECT CAST(key AS BLOB), CAST(value AS BLOB) FROM settings WHERE node = ?")
    .raw();
  const upsert = database.prepare("INSERT OR REPLACE INTO settings VALUES (?, ?, ?)");
  const remove = database.prepare("DELETE FROM settings WHERE node = ? AND key = ?");
  const opened = new Map<string, Storage>();

  function write(statement: typeof upsert, ...values: string[]): void {
    if (flush) database.exec("PRAGMA synchronous = FULL");
    try {
      statement.run(values);
    } finally {
      if (flush) database.exec("PRAGMA synchronous = NORMAL");
    }
  }

  function open(node: string): Storage {
    const rows = select.all([node]) as unknown[][];
    const values = new Map(rows.map(([key, value]) => [textOf(key), textOf(value)]));
    const storage: Storage = {
      get: (key) => values.get(key),
      set(key, value) {
        if (values.get(key) !== value) write(upsert, node, key, value);
        values.set(key, value);
      },
      delete(key) {
        if (values.has(key)) write(remove, node, key);
        values.delete(key);
      },
      keys: (prefix) => [...values.keys()].filter((key) => key.startsWith(prefix)),
    };
    opened.set(node, storage);
    return storage;
  }

  return (node) => opened.get(node) ?? open(node);
}
