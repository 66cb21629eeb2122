import { APPLICATION_ID, FORMAT, STEPS } from "./schema";
import { type Step, SqlThread } from "./thread";

export const DATABASE = "rum.db";
/** How long a write waits for someone who has the database open in another program. */
const BUSY_TIMEOUT_MS = 500;
/** A batch of readings is smaller than the usual page, and each page is written whole. */
const PAGE_SIZE = 512;
/** The log is cut back to this after a large transaction. It is twice its usual size. */
const LOG_BYTES = 2 ** 20;

/** SQLite does not mind if it cannot delete the log, which would then be played into a database that has moved on. */
const LEAVING_LOG = "PRAGMA wal_checkpoint(TRUNCATE); PRAGMA journal_mode = DELETE";

const DAMAGED = `${DATABASE} is damaged. Put a backup in its place with rum restore --force, or move it away to start afresh`;
const CAUSES: Record<string, string> = {
  SQLITE_BUSY: "another program has locked the database",
  SQLITE_CORRUPT: DAMAGED,
  SQLITE_NOTADB: DAMAGED,
  SQLITE_FULL: "the disk is full",
  SQLITE_IOERR: "the disk is full, read-only or broken",
  SQLITE_READONLY: "it is read-only",
  ENOSPC: "the disk is full",
  EACCES: "you may not write there",
  EROFS: "the disk is read-only",
  EEXIST: "it is a file",
  ENOTDIR: "part of its path is a file",
};

/** The database of a data folder. Opening it writes nothing. */
export class Database extends SqlThread {
  /** 0 while it is blank. */
  format = 0;

  /** @throws Error if it is damaged, another program's, or from a newer release. */
  static async open(file: string, synchronous: "FULL" | "NORMAL" = "FULL"): Promise<Database> {
    const database = new Database(file);
    try {
      const steps = [
        `PRAGMA busy_timeout = ${BUSY_TIMEOUT_MS}; PRAGMA page_size = ${PAGE_SIZE}; PRAGMA synchronous = ${synchronous}`,
        `PRAGMA journal_size_limit = ${LOG_BYTES}`,
        { get: "SELECT * FROM pragma_application_id, pragma_user_version" },
        { get: "SELECT name FROM sqlite_schema" },
        { get: "PRAGMA quick_check(1)" },
      ];
      database.format = checkedFormat(await database.run(steps, (rows) => rows.map((each) => each.flat())));
      return database;
    } catch (error) {
      await database.stop();
      throw error;
    }
  }

  /** The steps that bring it to a later format: in one transaction, so that a power cut leaves the old one whole. */
  upgrade(format: number, ...further: Step[]): Step[] {
    if (this.format >= format) return [];
    return transaction(...STEPS.slice(this.format, format), ...further, `PRAGMA user_version = ${format}`);
  }

  /** Gives an upgraded database the room back that its old table took, and today's page size. It may fail, and need not work. */
  compact(): void {
    this.ask([`${LEAVING_LOG}; PRAGMA page_size = ${PAGE_SIZE}; VACUUM`, ...transaction()], () => undefined);
  }

  /** Folds the log into the database, so that one file holds everything. If that fails the log stays, and loses nothing. */
  async close(): Promise<void> {
    this.drain();
    this.ask([LEAVING_LOG], () => undefined);
    await this.stop();
  }
}

/** A write-ahead log makes each one an append, and lets others read meanwhile. */
export function transaction(...steps: Step[]): Step[] {
  return ["PRAGMA journal_mode = WAL; BEGIN IMMEDIATE", ...steps, "COMMIT"];
}

export function codeOf(error: unknown): string {
  const { code = "" } = error as NodeJS.ErrnoException;
  return /^SQLITE_[A-Z]+/.exec(code)?.[0] ?? code;
}

/** In a user's words. */
export function explain(error: unknown): string {
  return CAUSES[codeOf(error)] ?? (error as Error).message;
}

/** Text from a column that was read as a BLOB. Read as text, it would end at its first NUL. */
export function textOf(blob: unknown): string {
  return blob === null ? "" : DECODER.decode(blob as ArrayBuffer);
}

const DECODER = new TextDecoder("utf-8", { ignoreBOM: true });

function checkedFormat([marks = [], names = [], checks = []]: unknown[][]): number {
  const [[owner, version], [check]] = [marks, checks];
  const format = Number(version);
  if (names.length === 0 && format === 0) return 0;
  if (owner !== APPLICATION_ID) throw new Error("its database belongs to another program");
  if (format > FORMAT)
    throw new Error(
      `its database has the newer format ${format}, and this release reads up to ${FORMAT}: upgrade it`,
    );
  if (format < 1 || !names.includes("settings") || !names.includes("readings") || check !== "ok")
    throw Object.assign(new Error("damaged"), { code: "SQLITE_CORRUPT" });
  return format;
}
