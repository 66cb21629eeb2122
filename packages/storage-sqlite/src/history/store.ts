import {
  type Appending,
  type ClockStep,
  type HistoryQuery,
  moved,
  overview,
  type OverviewQuery,
  type PointReading,
  type PointStore,
  type StoredReading,
} from "@rum-mesh/points";
import { type Database, transaction } from "../database";
import { FORMAT, LAST_SERIAL } from "../schema";
import type { Row, Step } from "../thread";
import type { Troubles } from "../troubles";
import { Newest } from "./newest";
import { BATCH_MS, Pace } from "./pace";
import { rewind } from "./rewind";
import { hasRoom } from "./room";
import {
  adding,
  finding,
  following,
  JOURNAL,
  moving,
  NEWEST,
  type Parcel,
  readingsOf,
  storedReadingsOf,
} from "./rows";
import { type HistoryBounds, Upkeep } from "./upkeep";

/** So many readings are written at once, whatever the pace. Handing the other thread more would hold this one up. */
const FULL_BATCH = 400;
/** While the disk takes none, this many wait. `append` refuses further ones. */
const MAX_UNSAVED = 200_000;
/** With these the compaction of a database is worth its time. */
const FORMATS_WITH_ONE_TABLE = 2;

const OPENING: Step[] = [
  ...NEWEST,
  { get: `SELECT (SELECT count(*) FROM recent), ${LAST_SERIAL}` },
  { get: "SELECT id, key, value FROM cursors" },
  { get: JOURNAL },
];

/** Every value of every point. It takes them at once, and writes them in batches. */
export class History implements PointStore {
  lastSerial = 0;

  /** Oldest first. They stay until the database has confirmed them. */
  readonly #unsaved: Parcel[] = [];
  #unsavedSize = 0;
  /** They apply to what is in the database, and so go ahead of the next batch. */
  readonly #moves: { readonly step: ClockStep; readonly era: number }[] = [];
  /** On the disk, with their callers yet to be told. */
  readonly #saved: Parcel[] = [];
  /** Unsaved ones too. */
  readonly #cursors = new Map<string, string>();
  readonly #newest = new Newest();
  readonly #pace = new Pace();
  /** Eras count from each opening, which came after this serial. */
  #openedAt = 0;
  #era = 1;
  /** Undefined while the database could not be brought to this format. */
  #upkeep: Upkeep | undefined;
  #state: "idle" | "writing" | "failing" | "closed" = "idle";
  #next: { readonly timer: NodeJS.Timeout; readonly at: number } | undefined;
  #isUrgent = false;

  constructor(
    private readonly folder: string,
    private readonly database: Database,
    private readonly troubles: Troubles,
    private readonly bounds: HistoryBounds,
  ) {
    this.#open((error) => troubles.note("readings", error));
    database.drain();
  }

  get latest(): number | undefined {
    return this.#newest.latest;
  }

  append(readings: readonly PointReading[], options: Appending = {}): void {
    if (this.#state === "closed") throw new Error("The data folder is closed");
    if (this.#unsavedSize >= MAX_UNSAVED) throw new Error(`${MAX_UNSAVED} are waiting for the disk already`);
    if (!readings.every(({ time, address }) => Number.isFinite(time + address)))
      throw new RangeError("A reading needs a time and an address");
    const parcel = { ...options, readings, era: options.isProvisional ? this.#era : 0 };
    this.#unsaved.push(parcel);
    this.#unsavedSize += sizeOf(parcel);
    this.#isUrgent ||= options.isUrgent ?? false;
    this.#note(parcel);
    this.#plan();
  }

  /** Whoever asks takes them to be on the disk, so they are written first. */
  cursors(): Iterable<readonly [key: string, value: string]> {
    this.saveAll();
    return [...this.#cursors];
  }

  history(eui64: bigint, point: string, query: HistoryQuery = {}): PointReading[] {
    if (wantsNewest(query)) return overview(this.#newest.of(eui64, point), query);
    if (this.#moves.length > 0) this.saveAll();
    return this.#answer(eui64, point, query, this.database.runNow(this.#finding(eui64, point, query)));
  }

  read(eui64: bigint, point: string, query: OverviewQuery = {}): Promise<PointReading[]> {
    const newest = wantsNewest(query) ? this.history(eui64, point, query) : [];
    if (newest.length > 0) return Promise.resolve(newest);
    return this.database.run(this.#finding(eui64, point, query), (rows) =>
      this.#answer(eui64, point, query, rows),
    );
  }

  storedAfter(serial: number, limit: number): Promise<StoredReading[]> {
    return this.database.run(this.#upkeep ? following(serial, limit) : [], storedReadingsOf);
  }

  move(step: ClockStep): void {
    const timeOf = (time: number) => moved(time, step);
    for (const parcel of this.#unsaved.filter(({ era }) => era === this.#era))
      parcel.readings = parcel.readings.map((reading) => ({ ...reading, time: timeOf(reading.time) }));
    this.#newest.retime("provisional", timeOf);
    this.#moves.push({ step, era: this.#era });
    if (this.#state === "idle") this.#save();
  }

  settle(): void {
    this.#era++;
    this.#newest.settle();
  }

  rewind(now: number): boolean {
    const by = (this.latest ?? now) - now;
    this.saveAll();
    if (this.#waiting > 0 || !rewind(this.database, now, by)) return false;
    for (const kind of ["settled", "provisional"] as const)
      this.#newest.retime(kind, (time) => (time > now ? time - by : time));
    return true;
  }

  /** Holds this thread up until all is written, or a write has failed. */
  saveAll(): void {
    this.database.drain();
    while (this.#waiting > 0 && this.#state !== "closed") {
      this.#save();
      this.database.drain();
      if (this.#state === "failing") return;
    }
  }

  close(): void {
    this.#upkeep?.stop();
    this.saveAll();
    this.#cancel();
    this.#state = "closed";
  }

  get #waiting(): number {
    return this.#unsaved.length + this.#moves.length;
  }

  #note({ readings, cursors = [], era }: Parcel): void {
    for (const reading of readings) this.#newest.note(reading, era === this.#era);
    for (const [key, value] of cursors)
      if (value === undefined) this.#cursors.delete(key);
      else this.#cursors.set(key, value);
  }

  #finding(eui64: bigint, point: string, query: OverviewQuery): Step[] {
    return this.#upkeep ? finding(eui64, point, query) : [];
  }

  /** Answers come in order, so what is still unsaved now is just what the query has missed. */
  #answer(eui64: bigint, point: string, query: OverviewQuery, rows: Row[][]): PointReading[] {
    const all = readingsOf(rows);
    for (const { readings } of this.#unsaved)
      for (const reading of readings)
        if (reading.eui64 === eui64 && reading.point === point) all.push(reading);
    return overview(all, query);
  }

  #open(done: (error?: Error) => void): void {
    const { database } = this;
    database.ask([...database.upgrade(FORMAT), ...OPENING], (outcome) => {
      if (outcome.error) return done(outcome.error);
      const [readings, [, , counts = [], ...changes]] = [readingsOf(outcome.rows), outcome.rows];
      const [unsorted = 0, serial = 0] = counts.flat() as number[];
      if (database.format <= FORMATS_WITH_ONE_TABLE && readings.length > 0) database.compact();
      database.format = FORMAT;
      this.lastSerial = this.#openedAt = serial;
      const cursors = (changes.flat() as [number, string, string | null][]).map(
        ([, key, value]) => [key, value ?? undefined] as const,
      );
      for (const parcel of [{ readings, cursors, era: 0 }, ...this.#unsaved]) this.#note(parcel);
      this.#upkeep = new Upkeep(database, this.troubles, this.bounds, this.latest, unsorted);
      done();
    });
  }

  /** Sets the timer, or brings it forward. */
  #plan(): void {
    if (this.#state === "writing" || this.#waiting === 0) return;
    const now = performance.now();
    const isDue = this.#unsavedSize >= FULL_BATCH || this.#moves.length > 0;
    const delay = this.#state === "failing" ? BATCH_MS : isDue ? 0 : this.#pace.delay(now, this.#isUrgent);
    if (this.#next && this.#next.at <= now + delay + 1) return;
    this.#cancel();
    this.#next = { timer: setTimeout(() => void this.#saveIfRoom(), delay).unref(), at: now + delay };
  }

  #cancel(): void {
    clearTimeout(this.#next?.timer);
    this.#next = undefined;
  }

  async #saveIfRoom(): Promise<void> {
    const planned = this.#next;
    const isRoomy = await hasRoom(this.folder, this.database).catch(() => true);
    if (this.#next !== planned) return;
    if (isRoomy) this.#save();
    else this.#end(new Error("the disk is full"));
  }

  /** Writes one batch. A parcel is never divided, for its cursors count its readings. */
  #save(): void {
    this.#cancel();
    this.#state = "writing";
    if (!this.#upkeep) return this.#open((error) => (error ? this.#end(error) : this.#save()));
    let [count, size] = [0, 0];
    for (const parcel of this.#unsaved) {
      if (size >= FULL_BATCH) break;
      [count, size] = [count + 1, size + sizeOf(parcel)];
    }
    const moves = this.#moves.map(({ step, era }) => moving(step, era, this.#openedAt));
    const steps = [
      ...moves.flat(),
      ...adding(this.#unsaved.slice(0, count)),
      { get: `SELECT ${LAST_SERIAL}` },
    ];
    this.#pace.onWrite(performance.now(), this.#isUrgent);
    this.#isUrgent &&= count < this.#unsaved.length;
    this.database.ask(transaction(...steps), (outcome) => {
      if (outcome.error) return this.#end(outcome.error);
      this.lastSerial = Number(outcome.rows.flat(2)[0]);
      this.#moves.splice(0, moves.length);
      this.#saved.push(...this.#unsaved.splice(0, count));
      this.#unsavedSize -= size;
      this.#upkeep?.onStored(size, this.latest ?? 0);
      this.#end();
      // A caller may wait for the disk when it is told, and the next batch must not overtake this one.
      while (this.#saved.length > 0) this.#saved.shift()?.done?.();
    });
  }

  #end(error?: Error): void {
    this.troubles.note("readings", error);
    this.#cancel();
    this.#state = error ? "failing" : "idle";
    this.#plan();
  }
}

function sizeOf({ readings }: Parcel): number {
  return Math.max(1, readings.length);
}

function wantsNewest({ limit, until, step }: OverviewQuery): boolean {
  return limit === 1 && until === undefined && step === undefined;
}
