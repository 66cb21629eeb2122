import { createHash } from "node:crypto";
import { createReadStream, createWriteStream, existsSync, mkdirSync, rmSync } from "node:fs";
import { chmod, copyFile, type FileHandle, link, mkdtemp, open, rename } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { pipeline } from "node:stream/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { createGunzip, createGzip } from "node:zlib";
import { DATABASE, Database, explain } from "./database";
import { BATCH_MS } from "./history/pace";
import { isInUse, lock, type Lock } from "./lock";
import { loadSqlite } from "./native";

/** A backup is this, its format in a byte, the database in gzip, and the SHA-256 of all that. */
const MAGIC = Buffer.from("\x89RUMBAK", "latin1");
const FORMAT = 1;
const DIGEST_LENGTH = 32;
const OWNER_ONLY = 0o600;

/** What a backup holds. */
export interface BackupContents {
  readonly nodes: number;
  readonly readings: number;
  /** `identity`: the secret from which new network keys are made or opened. `key`: also the key, which has been changed. `all`: also the first key, so that it needs no key file. */
  readonly secrets: "none" | "identity" | "key" | "all";
}

/** What may be overwritten. */
export interface BackupOptions {
  /** Replaces a backup that is there. Of a database that is there, a restore keeps a copy in `replaced-…`. */
  readonly force?: boolean;
  /** A restore refuses a backup that has no settings of the node with this name. */
  readonly node?: string;
}

/**
 * Copies a folder's database, as it is at one moment, into a file that only its owner can read. The folder may be in use.
 *
 * @throws RangeError for a file or folder that will not do, and Error if the copy fails.
 */
export async function backUp(
  folder: string,
  file: string,
  { force }: BackupOptions = {},
): Promise<BackupContents> {
  const source = resolve(folder, DATABASE);
  if (!existsSync(source)) throw new RangeError(`${folder} is no data folder: it has no ${DATABASE}`);
  if (resolve(file).startsWith(source)) throw new RangeError(`${file} is a name that the database needs`);
  if (existsSync(file) && !force)
    throw new RangeError(`${file} exists already: name another, or give --force`);
  if (!existsSync(dirname(file))) throw new RangeError(`There is no folder ${dirname(file)}`);
  // The readings so far must have been written.
  if (await isInUse(folder)) await sleep(BATCH_MS + 500);
  return withDraft(`${file}.partial`, `Cannot back up ${folder}`, async (draft) => {
    const [copy, packed] = [join(draft, DATABASE), join(draft, "backup")];
    await using(source, (database) =>
      database.run([{ run: "VACUUM INTO ?", each: [[copy]] }], () => undefined),
    );
    const contents = await using(copy, contentsOf);
    await withFile(packed, "a+", async (output) => {
      await output.appendFile(Buffer.concat([MAGIC, Buffer.of(FORMAT)]));
      await pipeline(createReadStream(copy), createGzip(), createWriteStream(packed, { flags: "a" }));
      await output.appendFile(await digestOf(packed, Infinity));
    });
    await publish(packed, file);
    return contents;
  });
}

/**
 * Makes a backup's database that of a folder, in one step that a power cut cannot divide.
 *
 * @throws RangeError, having changed nothing, if the file is damaged or the folder has a database. Error if the folder
 * is in use or cannot be written.
 */
export async function restore(
  file: string,
  folder: string,
  { force, node }: BackupOptions = {},
): Promise<BackupContents> {
  const [end, target] = [await verify(file), resolve(folder, DATABASE)];
  if (existsSync(target) && !force)
    throw new RangeError(
      `${folder} has a database already: choose an empty folder, or give --force to set it aside`,
    );
  const Sqlite = await loadSqlite();
  let claim: Lock | undefined;
  try {
    return await withDraft(join(folder, "restoring"), `Cannot restore into ${folder}`, async (draft) => {
      claim = lock(Sqlite, folder);
      const copy = join(draft, DATABASE);
      const packed = createReadStream(file, { start: MAGIC.length + 1, end: end - 1 });
      await pipeline(packed, createGunzip(), createWriteStream(copy, { mode: 0o640 }));
      const contents = await using(copy, contentsOf);
      if (node !== undefined && !(await using(copy, (database) => hasNode(database, node))))
        throw new Error(`${file} is not the backup of a ${node}, so name its folder with --data`);
      if (contents.secrets !== "none") await chmod(copy, OWNER_ONLY);
      await setAside(folder, target);
      await publish(copy, target);
      return contents;
    });
  } finally {
    claim?.release();
  }
}

/** Gives the length of what the digest covers. */
async function verify(file: string): Promise<number> {
  const handle = await open(file).catch((error: unknown) => {
    throw new RangeError(
      `Cannot read ${file}: ${/^\w+: ([^,]+)/.exec(explain(error))?.[1] ?? "you may not"}`,
    );
  });
  try {
    const stats = await handle.stat();
    const bytes = async (position: number, length: number) =>
      (await handle.read(Buffer.alloc(length), 0, length, Math.max(0, position))).buffer;
    if (!stats.isFile() || !(await bytes(0, MAGIC.length)).equals(MAGIC))
      throw new RangeError(`${file} is not a file from rum backup, or its start is damaged`);
    const [end, [format = 0]] = [stats.size - DIGEST_LENGTH, await bytes(MAGIC.length, 1)];
    if (end <= MAGIC.length || !(await digestOf(file, end)).equals(await bytes(end, DIGEST_LENGTH)))
      throw new RangeError(`${file} is damaged: it is cut short, or some of it has changed`);
    if (format > FORMAT)
      throw new RangeError(
        `${file} has the newer format ${format}, and this release reads up to ${FORMAT}: upgrade it`,
      );
    return end;
  } finally {
    await handle.close();
  }
}

async function digestOf(file: string, length: number): Promise<Buffer> {
  const hash = createHash("sha256");
  await pipeline(createReadStream(file, { end: length - 1 }), hash);
  return hash.digest();
}

function contentsOf(database: Database): Promise<BackupContents> {
  const count = (key: string) => `(SELECT count(*) FROM settings WHERE key GLOB '${key}')`;
  const get = `SELECT ${["mac/node/*", "mac/first-key/", "mac/keys/", "mac/identity/"].map(count).join()}, (SELECT count(*) FROM readings)`;
  return database.run([{ get }], (rows) => {
    const [nodes = 0, first, keys, identities, readings = 0] = rows.flat(2) as number[];
    return { nodes, readings, secrets: first ? "all" : keys ? "key" : identities ? "identity" : "none" };
  });
}

function hasNode(database: Database, node: string): Promise<boolean> {
  return database.run([{ get: "SELECT DISTINCT node FROM settings" }], (rows) => rows.flat(2).includes(node));
}

/** A log must not outlive its database: it would be played into the new one. */
async function setAside(folder: string, database: string): Promise<void> {
  const files = ["-wal", "-shm", "-journal"].map((ending) => DATABASE + ending);
  if (![DATABASE, ...files].some((name) => existsSync(join(folder, name)))) return;
  // If it is sound, this leaves it whole in one file.
  if (existsSync(database))
    await Database.open(database).then(
      (old) => old.close(),
      () => undefined,
    );
  const aside = await mkdtemp(join(folder, "replaced-"));
  const kept = join(aside, DATABASE);
  if (existsSync(database)) await link(database, kept).catch(() => copyFile(database, kept));
  for (const name of files)
    if (existsSync(join(folder, name))) await rename(join(folder, name), join(aside, name));
}

async function using<Result>(file: string, use: (database: Database) => Promise<Result>): Promise<Result> {
  const database = await Database.open(file);
  return use(database).finally(() => database.stop());
}

/** Works in a folder that only the owner can enter, and removes it. */
async function withDraft<Result>(
  draft: string,
  failure: string,
  work: (draft: string) => Promise<Result>,
): Promise<Result> {
  try {
    mkdirSync(dirname(draft), { recursive: true });
    const made = await mkdtemp(`${draft}-`);
    return await work(made).finally(() => rmSync(made, { recursive: true }));
  } catch (error) {
    throw new Error(`${failure}: ${explain(error)}.`, { cause: error });
  }
}

async function withFile(
  file: string,
  flags: string,
  use: (handle: FileHandle) => Promise<void>,
): Promise<void> {
  const handle = await open(file, flags, OWNER_ONLY);
  await use(handle).finally(() => handle.close());
}

async function publish(draft: string, file: string): Promise<void> {
  await withFile(draft, "r+", (handle) => handle.sync());
  await rename(draft, file);
  // Not every system can flush a folder.
  await withFile(dirname(file), "r", (handle) => handle.sync()).catch(() => undefined);
}
