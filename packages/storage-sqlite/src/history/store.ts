import { statfs } from "node:fs/promises";
import {
  type HistoryQuery,
  overview,
  type OverviewQuery,
  type PointReading,
  type PointStore,
} from "@rum-mesh/points";
import { type Database, transaction } from "../database";
import { FORMAT } from "../schema";
import type { Row, Step } from "../thread";
import type { Troubles } from "../troubles";
import { adding, finding, NEWEST, readingsOf } from "./rows";
import { type HistoryBounds, SORTING, Upkeep } from "./upkeep";

/** The longest that a reading waits to be written, and so what a power cut can cost. */
export const BATCH_MS = 7000;
/** Handing the other thread more at once would hold this one up. */
const MAX_BATCH = 250;
/** While the disk takes none, this many wait. `append` refuses further ones. */
const MAX_UNSAVED = 200_000;
/** Readings leave this much of the disk, or of a small one this share, to the settings. */
const RESERVE = { bytes: 8 * 2 ** 20, share: 1 / 8 };

const OPENING: Step[] = [...NEWEST, { get: "SELECT count(*) FROM recent" }];
const FREE_PAGES: Step = {
  get: "SELECT freelist_count * page_size FROM pragma_freelist_count, pragma_page_size",
};

/** Every value of every point. It takes them at once, and writes them in batches. */
export class History implements PointStore {
  latest: number | undefined;

  /** Oldest first. They stay until the database has confirmed them. */
  readonly #unsaved: PointReading[] = [];
  readonly #newest = new Map<string, PointReading>();
  /** Undefined while the database could not be brought to this format. */
  #upkeep: Upkeep | undefined;
  #next: NodeJS.Timeout | "under-way" | "closed" | undefined;

  constructor(
    private readonly folder: string,
    private readonly database: Database,
    private readonly troubles: Troubles,
    private readonly bounds: HistoryBounds,
  ) {
    this.#open((error) => troubles.note("readings", error));
    database.drain();
  }

  append(readings: readonly PointReading[]): void {
    if (this.#next === "closed") throw new Error("The data folder is closed");
    if (this.#unsaved.length >= MAX_UNSAVED)
      throw new Error(`${MAX_UNSAVED} are waiting for the disk already`);
    if (!readings.every(({ time, address }) => Number.isFinite(time + address)))
      throw new RangeError("A reading needs a time and an address");
    for (const reading of readings) {
      this.#unsaved.push(reading);
      this.#note(reading);
    }
    this.#plan(BATCH_MS);
  }

  history(eui64: bigint, point: string, query: HistoryQuery = {}): PointReading[] {
    const newest = this.#newest.get(`${eui64} ${point}`);
    if (query.limit === 1) return overview(newest ? [newest] : [], query);
    return this.#answer(eui64, point, query, this.database.runNow(this.#finding(eui64, point, query)));
  }

  read(eui64: bigint, point: string, query: OverviewQuery = {}): Promise<PointReading[]> {
    return this.database.run(this.#finding(eui64, point, query), (rows) =>
      this.#answer(eui64, point, query, rows),
    );
  }

  rewind(now: number): boolean {
    const by = (this.latest ?? now) - now;
    const [samples, times] = [
      "series IN (SELECT id FROM series)",
      "SELECT time FROM samples WHERE series = series.id",
    ];
    const edges = `SELECT max((${times} AND time <= :now ORDER BY time DESC LIMIT 1)),
      min((${times} AND time > :now ORDER BY time LIMIT 1)) FROM series`;
    try {
      this.saveAll();
      if (this.#unsaved.length > 0) return false;
      const [before, after] = this.database
        .runNow(transaction(SORTING, { get: edges, with: { now } }))
        .flat(2);
      // A clock that had leapt ahead has left a gap at least as wide as its step back.
      if (before === null || Number(after) - by < Number(before)) return false;
      const move = `UPDATE OR REPLACE samples SET time = time - ${by} WHERE ${samples} AND time > ${now}`;
      this.database.runNow(transaction(move));
    } catch {
      return false;
    }
    for (const [key, reading] of this.#newest)
      if (reading.time > now) this.#newest.set(key, { ...reading, time: reading.time - by });
    this.latest = now;
    return true;
  }

  close(): void {
    this.#upkeep?.stop();
    this.saveAll();
    clearTimeout(this.#next);
    this.#next = "closed";
  }

  #note(reading: PointReading): void {
    const key = `${reading.eui64} ${reading.point}`;
    if (reading.time >= (this.#newest.get(key)?.time ?? -Infinity)) this.#newest.set(key, reading);
    this.latest = Math.max(reading.time, this.latest ?? -Infinity);
  }

  #finding(eui64: bigint, point: string, query: OverviewQuery): Step[] {
    return this.#upkeep ? finding(eui64, point, query) : [];
  }

  /** Answers come in order, so what is still unsaved now is just what the query has missed. */
  #answer(eui64: bigint, point: string, query: OverviewQuery, rows: Row[][]): PointReading[] {
    const unsaved = this.#unsaved.filter((reading) => reading.eui64 === eui64 && reading.point === point);
    return overview(readingsOf(rows).concat(unsaved), query);
  }

  #open(done: (error?: Error) => void): void {
    const { database } = this;
    database.ask([...database.upgrade(FORMAT), ...OPENING], (outcome) => {
      if (outcome.error) return done(outcome.error);
      const [newest, unsorted] = [readingsOf(outcome.rows), outcome.rows[2]?.[0]?.[0]];
      if (database.format < FORMAT && newest.length > 0) database.compact();
      database.format = FORMAT;
      for (const reading of newest) this.#note(reading);
      this.#upkeep = new Upkeep(database, this.troubles, this.bounds, this.latest, Number(unsorted));
      done();
    });
  }

  #plan(delay: number): void {
    if (this.#next !== undefined || this.#unsaved.length === 0) return;
    this.#next = setTimeout(() => void this.#saveIfRoom(), delay).unref();
  }

  async #saveIfRoom(): Promise<void> {
    const timer = this.#next;
    const hasRoom = await this.#hasRoom().catch(() => true);
    if (this.#next !== timer) return;
    if (hasRoom) {
      this.#save();
      return;
    }
    this.troubles.note("readings", new Error("the disk is full"));
    this.#next = undefined;
    this.#plan(BATCH_MS);
  }

  async #hasRoom(): Promise<boolean> {
    const lack = async (): Promise<number> => {
      const { bavail, blocks, bsize } = await statfs(this.folder);
      return Math.min(RESERVE.bytes, RESERVE.share * blocks * bsize) - bavail * bsize;
    };
    if ((await lack()) <= 0) return true;
    // The log may be what takes the room, and the database may have some within.
    const within = await this.database.run(["PRAGMA wal_checkpoint(TRUNCATE)", FREE_PAGES], (rows) =>
      rows.flat(2),
    );
    return (await lack()) <= Number(within[0]);
  }

  /** Writes one batch, and plans the next. */
  #save(): void {
    const end = (error?: Error, delay = BATCH_MS): void => {
      this.troubles.note("readings", error);
      this.#next = undefined;
      this.#plan(delay);
    };
    clearTimeout(this.#next);
    this.#next = "under-way";
    if (!this.#upkeep) return this.#open((error) => (error ? end(error) : this.#save()));
    const batch = this.#unsaved.slice(0, MAX_BATCH);
    this.database.ask(transaction(adding(batch)), ({ error }) => {
      if (error) return end(error);
      this.#unsaved.splice(0, batch.length);
      this.#upkeep?.onStored(batch.length, this.latest ?? 0);
      end(undefined, batch.length === MAX_BATCH ? 0 : BATCH_MS);
    });
  }

  /** Holds this thread up until all is written, or a write has failed. */
  saveAll(): void {
    this.database.drain();
    for (let before = Infinity; this.#unsaved.length > 0 && this.#unsaved.length < before;) {
      before = this.#unsaved.length;
      this.#save();
      this.database.drain();
    }
  }
}
