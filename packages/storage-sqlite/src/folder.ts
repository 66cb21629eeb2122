import { accessSync, constants, mkdirSync } from "node:fs";
import { resolve } from "node:path";
import type { Flash, Storage } from "@rum-mesh/hal";
import type { PointStore } from "@rum-mesh/points";
import { closeDatabase, openDatabase, sqliteCode } from "./database";
import { fileFlash } from "./flash";
import { lock, type Lock } from "./lock";
import { loadSqlite } from "./native";
import { pointsIn } from "./readings";
import { type ReadingStore, sensorReadingsIn } from "./release-1/readings";
import { settingsIn } from "./settings";

/** How a data folder is kept. */
export interface DataFolderOptions {
  /**
   * Whether a change of a setting waits for the disk, so that it outlasts a power cut. Default true. Either
   * way, all that was stored outlasts the process, and a power cut can take only the newest readings.
   */
  readonly flush?: boolean;
}

/** All that one process keeps for its nodes. */
export interface DataFolder {
  /** The storage of the node with this name. */
  storage(node: string): Storage;
  /** Keeps every value of every point. Its bound is the disk: when that is full, `append` throws. */
  readonly points: PointStore;
  /** Of those, the sensor application's. */
  readonly readings: ReadingStore;
  /** Flash for a simulated node, whose committed image is the file `flash/NODE.bin`. */
  flash(node: string, capacity: number, restart: () => void): Flash;
  /** Lets another process have the folder. */
  close(): void;
}

const DATABASE = "rum.db";
const DAMAGED = `${DATABASE} is damaged. Restore it from a backup, or move it away to start afresh`;
const CAUSES: Record<string, string> = {
  SQLITE_BUSY: "it is in use by another process. Stop that, or choose another folder",
  SQLITE_CORRUPT: DAMAGED,
  SQLITE_NOTADB: DAMAGED,
  SQLITE_FULL: "the disk is full",
  SQLITE_READONLY: "you may not write there",
  EACCES: "you may not write there",
  EROFS: "you may not write there",
  EEXIST: "it is a file",
  ENOTDIR: "part of its path is a file",
};

/**
 * Opens a data folder, and creates it if need be.
 *
 * @throws Error, having changed nothing, if the folder is in use or its database is damaged or from a newer release.
 */
export async function openDataFolder(
  path: string,
  { flush = true }: DataFolderOptions = {},
): Promise<DataFolder> {
  const Sqlite = await loadSqlite();
  let claim: Lock | undefined;
  try {
    mkdirSync(path, { recursive: true });
    accessSync(path, constants.W_OK);
    const held = (claim = lock(Sqlite, resolve(path, "rum.lock")));
    const database = openDatabase(Sqlite, resolve(path, DATABASE));
    const points = pointsIn(database);
    return {
      storage: settingsIn(database, flush),
      points,
      readings: sensorReadingsIn(points),
      flash: (node, capacity, restart) => fileFlash(resolve(path, "flash"), node, capacity, restart),
      close() {
        if (!database.open) return;
        closeDatabase(database);
        held.release();
      },
    };
  } catch (error) {
    claim?.undo();
    const { code = "", message } = error as NodeJS.ErrnoException;
    throw new Error(`Cannot use the data folder ${path}: ${CAUSES[sqliteCode(error) ?? code] ?? message}.`, {
      cause: error,
    });
  }
}
