import { accessSync, chmodSync, constants, existsSync, mkdirSync, statSync } from "node:fs";
import { resolve } from "node:path";
import type { Flash, Storage } from "@rum-mesh/hal";
import type { LogStore } from "@rum-mesh/monitor";
import type { PointStore } from "@rum-mesh/points";
import { codeOf, DATABASE, Database, explain, transaction } from "./database";
import { fileFlash } from "./flash";
import { History } from "./history/store";
import type { HistoryBounds } from "./history/upkeep";
import { checkKind, markKind, type NetworkKind } from "./kind";
import { lock, type Lock } from "./lock";
import { Log } from "./log";
import { loadSqlite } from "./native";
import { Settings } from "./settings";
import { Troubles } from "./troubles";

/** Who keeps their rights to a secret database: of a new one, and of one whose group may have been given them. */
const [OWNER, OWNER_AND_GROUP] = [0o700, 0o770];

/** How a data folder is kept. */
export interface DataFolderOptions extends HistoryBounds {
  /**
   * Whether a change of a setting waits for the disk, so that it outlasts a power cut. Default true. With false it
   * waits only until it outlasts the process. With `behind` it neither waits nor throws, and the storage has
   * `whenDurable`: choose that where a radio shares the thread.
   */
  readonly flush?: boolean | "behind";
  /** Takes from other users the right to read the database, as one that holds keys should. An existing one's group keeps it. */
  readonly secret?: boolean;
  /** Settings that a new folder has from the moment at which it exists. */
  readonly initial?: readonly (readonly [node: string, key: string, value: string])[];
  /** Whose folder it is. One of the other kind is refused, for their readings and clocks must not mix. */
  readonly network?: NetworkKind;
  /** Told when writes begin to fail, and when they work again. */
  readonly onNotice?: (notice: string) => void;
}

/** All that one process keeps for its nodes. */
export interface DataFolder {
  /** The storage of the node with this name. */
  storage(node: string): Storage;
  /** The names of the nodes that have stored something. */
  readonly nodes: readonly string[];
  /** Keeps the values of points: at once, or within 8 s if they are many. While the disk takes none, 200,000 wait in memory. */
  readonly points: PointStore;
  /** Keeps the last million entries of the log, each within a second. */
  readonly log: LogStore;
  /** What cannot be written just now, and why. */
  readonly troubles: readonly string[];
  /** Flash for a simulated node, whose committed image is the file `flash/NODE.bin`. */
  flash(node: string, capacity: number, restart: () => void): Flash;
  /** Does what the option `secret` does, for a caller that learns from the settings whether there will be keys. */
  keepSecret(): void;
  /** Writes the database anew, so that it holds no trace of settings that were deleted. It holds the thread up. */
  scrub(): void;
  /** Writes the readings that are waiting, and holds the thread up until that has ended. */
  save(): void;
  /** Writes what is waiting, and lets another process have the folder. The end of the process does the same. */
  close(): void;
}

/**
 * Opens a data folder, and creates it if need be. One that is there opens on a full or read-only disk too.
 *
 * @throws Error, having changed nothing, if the folder is in use or of the other kind of network, or its database is
 * damaged or from a newer release.
 */
export async function openDataFolder(path: string, options: DataFolderOptions = {}): Promise<DataFolder> {
  const { flush = true, secret = false, initial = [], network, onNotice = () => undefined } = options;
  const [Sqlite, file] = [await loadSqlite(), resolve(path, DATABASE)];
  let claim: Lock | undefined;
  let database: Database | undefined;
  try {
    if (isWritable(path, file)) claim = lock(Sqlite, path);
    database = await Database.open(file, flush ? "FULL" : "NORMAL");
    if (network) checkKind(database, network);
    const mask = database.format === 0 ? OWNER : OWNER_AND_GROUP;
    const keepSecret = () => claim && hide(file, mask);
    if (secret) keepSecret();
    const filling = { run: "INSERT INTO settings VALUES (?, ?, ?)", each: initial.map((row) => [...row]) };
    // Only readings need a later format, so a member's folder stays one that the image before an update can return to.
    database.runNow(database.upgrade(1, filling));
    database.format ||= 1;
    if (network) markKind(database, network);
    const troubles = new Troubles(onNotice);
    const settings = new Settings(database, troubles, flush === "behind");
    if (!claim) database.ask(transaction(), ({ error }) => troubles.note("settings", error));
    return folderOf({ path, database, settings, troubles, claim, keepSecret }, options);
  } catch (error) {
    await database?.stop();
    claim?.undo();
    throw new Error(`Cannot use the data folder ${path}: ${explain(error)}.`, { cause: error });
  }
}

interface Parts {
  readonly path: string;
  readonly database: Database;
  readonly settings: Settings;
  readonly troubles: Troubles;
  readonly claim: Lock | undefined;
  readonly keepSecret: () => void;
}

function folderOf(parts: Parts, bounds: HistoryBounds): DataFolder {
  const { path, database, settings, troubles, claim, keepSecret } = parts;
  let history: History | undefined;
  let log: Log | undefined;
  let isOpen = true;
  const folder: DataFolder = {
    storage: (node) => settings.storage(node),
    get nodes() {
      return settings.nodes;
    },
    get points() {
      return (history ??= new History(path, database, troubles, bounds));
    },
    get log() {
      history ??= new History(path, database, troubles, bounds);
      return (log ??= new Log(database, troubles));
    },
    get troubles() {
      return troubles.all;
    },
    flash: (node, capacity, restart) => fileFlash(resolve(path, "flash"), node, capacity, restart),
    keepSecret,
    scrub: () => void database.runNow(["VACUUM"]),
    save: () => history?.saveAll(),
    close,
  };
  function close(): void {
    if (!isOpen) return;
    isOpen = false;
    process.off("exit", close);
    settings.close();
    history?.close();
    log?.close();
    void database.close();
    claim?.release();
  }
  process.on("exit", close);
  return folder;
}

/** False for a database on a disk that has turned read-only, as a worn card does. */
function isWritable(path: string, file: string): boolean {
  try {
    mkdirSync(path, { recursive: true });
    accessSync(path, constants.W_OK);
    return true;
  } catch (error) {
    if (codeOf(error) === "EROFS" && existsSync(file)) return false;
    throw error;
  }
}

/** SQLite gives the files that it makes later the mode of the database. */
function hide(database: string, mask: number): void {
  for (const file of [database, `${database}-wal`].filter((each) => existsSync(each))) {
    const { mode, uid } = statSync(file);
    if (uid === process.getuid?.()) chmodSync(file, mode & mask);
  }
}
