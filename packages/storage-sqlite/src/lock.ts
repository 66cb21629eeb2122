import { existsSync, rmSync } from "node:fs";
import type Libsql from "libsql";

/** A claim on a folder. */
export interface Lock {
  release(): void;
  /** Releases it, and leaves the folder as it was found. */
  undo(): void;
}

/**
 * Holds a transaction open on an empty database. That is the system's own lock on the file, which ends
 * with the process, however the process ends.
 */
export function lock(Sqlite: typeof Libsql, file: string): Lock {
  const existed = existsSync(file);
  const holder = new Sqlite(file);
  try {
    holder.exec("PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE");
  } catch (error) {
    holder.close();
    throw error;
  }
  function release(): void {
    holder.exec("ROLLBACK");
    holder.close();
  }
  return {
    release,
    undo() {
      release();
      if (!existed) rmSync(file);
    },
  };
}
