import { existsSync, rmSync } from "node:fs";
import { resolve } from "node:path";
import type Libsql from "libsql";
import { codeOf } from "./database";
import { loadSqlite } from "./native";

/** Another process has the folder. */
class InUse extends Error {}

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
export function lock(Sqlite: typeof Libsql, folder: string): Lock {
  const file = resolve(folder, "rum.lock");
  const existed = existsSync(file);
  const holder = new Sqlite(file);
  try {
    holder.exec("PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE");
  } catch (error) {
    holder.close();
    if (codeOf(error) !== "SQLITE_BUSY") throw error;
    throw new InUse("it is in use by another process. Stop that, or choose another folder", { cause: error });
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

/** Whether a process has this folder open. @hidden */
export async function isInUse(folder: string): Promise<boolean> {
  try {
    lock(await loadSqlite(), folder).undo();
    return false;
  } catch (error) {
    return error instanceof InUse;
  }
}
