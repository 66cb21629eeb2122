import type Libsql from "libsql";

export type Database = Libsql.Database;

/** "RUM1", which tells this database from other programs'. */
const APPLICATION_ID = 0x52554d31;
/** How long a write waits for someone who has the database open in another program. */
const BUSY_TIMEOUT_MS = 2000;

/** Each makes the next format of the one before, the first from nothing. */
const STEPS = [
  `CREATE TABLE settings (
     node TEXT NOT NULL, key TEXT NOT NULL, value TEXT NOT NULL, PRIMARY KEY (node, key)
   ) WITHOUT ROWID;
   CREATE TABLE readings (
     time INTEGER NOT NULL, eui64 TEXT NOT NULL, address INTEGER NOT NULL,
     name TEXT NOT NULL, value REAL NOT NULL, units TEXT NOT NULL
   );
   CREATE INDEX readings_of_node ON readings (eui64, time);
   PRAGMA application_id = ${APPLICATION_ID};`,
  // A node has many points, and they are not all numbers. What it had until then is the point "reading".
  `ALTER TABLE readings ADD COLUMN point TEXT NOT NULL DEFAULT 'reading';
   ALTER TABLE readings ADD COLUMN type TEXT NOT NULL DEFAULT 'number';
   ALTER TABLE readings ADD COLUMN text TEXT;
   ALTER TABLE readings ADD COLUMN made_up INTEGER NOT NULL DEFAULT 0;
   DROP INDEX readings_of_node;
   CREATE INDEX readings_of_point ON readings (eui64, point, time);`,
];
const FORMAT = STEPS.length;

/** Opens, creates or upgrades the database. It writes nothing to one that it cannot use. */
export function openDatabase(Sqlite: typeof Libsql, file: string): Database {
  const database = new Sqlite(file);
  try {
    database.exec(`PRAGMA busy_timeout = ${BUSY_TIMEOUT_MS}`);
    const format = isBlank(database) ? 0 : checkedFormat(database);
    // In one transaction, so that a power cut leaves the old format whole.
    if (format < FORMAT)
      database.exec(`BEGIN; ${STEPS.slice(format).join("")} PRAGMA user_version = ${FORMAT}; COMMIT;`);
    // A write-ahead log makes each write one append, and lets others read meanwhile.
    database.exec("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL");
    return database;
  } catch (error) {
    database.close();
    throw error;
  }
}

/** Folds the log into the database, so that one file holds everything. */
export function closeDatabase(database: Database): void {
  try {
    database.exec("PRAGMA journal_mode = DELETE");
  } catch (error) {
    // Someone is reading. The log stays, and loses nothing.
    if (sqliteCode(error) !== "SQLITE_BUSY") throw error;
  } finally {
    database.close();
  }
}

export function sqliteCode(error: unknown): string | undefined {
  return /^SQLITE_[A-Z]+/.exec((error as { code?: string }).code ?? "")?.[0];
}

/** Text from a column that was read as a BLOB. Read as text, it would end at its first NUL. */
export function textOf(blob: unknown): string {
  return new TextDecoder("utf-8", { ignoreBOM: true }).decode(blob as ArrayBuffer);
}

function isBlank(database: Database): boolean {
  return (
    valueOf(database, "SELECT count(*) FROM sqlite_schema") === 0 &&
    valueOf(database, "PRAGMA user_version") === 0
  );
}

function checkedFormat(database: Database): number {
  if (valueOf(database, "PRAGMA application_id") !== APPLICATION_ID)
    throw new Error("its database belongs to another program");
  const format = Number(valueOf(database, "PRAGMA user_version"));
  if (format > FORMAT)
    throw new Error(
      `its database has the newer format ${format}, and this release reads up to ${FORMAT}: upgrade it`,
    );
  const tables = valueOf(
    database,
    "SELECT count(*) FROM sqlite_schema WHERE name IN ('settings', 'readings')",
  );
  if (format < 1 || tables !== 2 || valueOf(database, "PRAGMA quick_check(1)") !== "ok")
    throw Object.assign(new Error("damaged"), { code: "SQLITE_CORRUPT" });
  return format;
}

function valueOf(database: Database, query: string): unknown {
  return (database.prepare(query).raw().all() as unknown[][])[0]?.[0];
}
