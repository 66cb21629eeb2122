import { type Database, transaction } from "../database";
import { blockOf, LAST_SERIAL } from "../schema";
import type { Step } from "../thread";
import type { Troubles } from "../troubles";
import { FIGURES, JOURNAL, STORED } from "./rows";

/** How much history is kept, in milliseconds. Without either, all of it is. */
export interface HistoryBounds {
  /** Older readings are thinned to each hour's minimum, mean and maximum, and after 400 days more to each day's. */
  readonly thinAfter?: number;
  /** Whatever is older is removed. */
  readonly removeAfter?: number;
}

const HOUR = 3_600_000;
const DAY = 24 * HOUR;
const HOURS_KEPT = 400 * DAY;
/** Sorting writes a few pages for each series, so it waits for this many readings, or for a day. */
const SORT_AT = 100_000;
/** Thinned in one transaction, behind which settings may have to wait. */
const SERIES_AT_ONCE = 32;

/** A page that leaves the cache in mid-transaction is written more than once. */
const CACHE_KIB = { sorting: 12_000, usual: 2000 };
const caching = (kib: number): Step => `PRAGMA cache_size = -${kib}`;

export const SORTING: Step = `
  INSERT INTO samples SELECT series, time, recent.id, label, value, text, era, late, summary
  FROM recent JOIN labels ON labels.id = label ORDER BY 1, 2, 3;
  INSERT INTO blocks SELECT ${blockOf("recent.id")}, series, min(time), max(time)
  FROM recent JOIN labels ON labels.id = label GROUP BY 1, 2
  ON CONFLICT DO UPDATE SET since = min(since, excluded.since), until = max(until, excluded.until);
  UPDATE serials SET used = ${LAST_SERIAL};
  DELETE FROM recent;
  UPDATE cursors SET value = last.value
  FROM (SELECT id, value, max(batch) FROM (${JOURNAL}) GROUP BY id) AS last WHERE cursors.id = last.id;
  DELETE FROM cursors WHERE value IS NULL;
  DELETE FROM journal`;

/** Sorts recent readings into their series, and thins the old ones. */
export class Upkeep {
  /**
   * From which ages are counted. It follows the newest reading, but gains at most two hours with each, so that a
   * clock which leaps ahead does not age the history.
   */
  #present: number;
  #doneAt: number;
  #isBusy = false;
  #isStopped = false;

  constructor(
    private readonly database: Database,
    private readonly troubles: Troubles,
    private readonly bounds: HistoryBounds,
    private latest: number | undefined,
    private unsorted: number,
  ) {
    this.#present = this.#doneAt = Math.min(latest ?? Infinity, Date.now());
    if (latest !== undefined && (bounds.thinAfter ?? bounds.removeAfter) !== undefined) this.#start([]);
  }

  /** So many more rows wait to be sorted, and the newest of all has this time. */
  onStored(count: number, latest: number): void {
    const passed = Math.min(Math.max(0, latest - (this.latest ?? latest)), count * HOUR);
    this.#present = Math.min(latest, this.#present + 2 * passed);
    this.#doneAt = Math.min(this.#doneAt, this.#present);
    this.latest = latest;
    this.unsorted += count;
    if (!this.#isBusy && (this.unsorted >= SORT_AT || this.#present - this.#doneAt >= DAY))
      this.#start(this.#thinning("series IN (SELECT id FROM series)"));
  }

  stop(): void {
    this.#isStopped = true;
  }

  /** @param thinning Of what has aged since the last time. Sorting takes the pages that it frees, which are so written once. */
  #start(thinning: readonly Step[]): void {
    [this.#isBusy, this.unsorted, this.#doneAt] = [true, 0, this.#present];
    // Thinning goes ahead even if the disk is too full for sorting, since it makes room.
    this.database.ask([caching(CACHE_KIB.sorting), ...transaction(...thinning, SORTING)], (sorting) =>
      this.#thinFrom(1, sorting.error),
    );
    this.database.ask([caching(CACHE_KIB.usual)], () => undefined);
  }

  #thinFrom(first: number, earlier: Error | undefined): void {
    if (this.#isStopped) return;
    const steps = this.#thinning(
      `series IN (SELECT id FROM series WHERE id >= ${first} LIMIT ${SERIES_AT_ONCE})`,
    );
    const rest = {
      get: "SELECT id FROM series WHERE id >= ? LIMIT 1 OFFSET ?",
      with: [first, SERIES_AT_ONCE],
    };
    this.database.ask(steps.length > 0 ? transaction(...steps, rest) : [], (outcome) => {
      const [next] = outcome.error ? [] : outcome.rows.flat(2);
      if (next !== undefined) return this.#thinFrom(Number(next), earlier);
      this.troubles.note("upkeep", outcome.error ?? earlier);
      this.#isBusy = false;
    });
  }

  #thinning(series: string): string[] {
    const { thinAfter, removeAfter } = this.bounds;
    const older = (age: number, span: number, time = "time") =>
      `${series} AND ${time} < ${Math.floor((this.#present - age) / span) * span}`;
    const steps = [];
    if (thinAfter !== undefined) {
      const samples = `samples WHERE ${older(thinAfter, HOUR)}`;
      const hours = `summaries WHERE hours = 1 AND ${older(thinAfter + HOURS_KEPT, DAY)}`;
      steps.push(summarising(1, `series, time, ${STORED}`, samples));
      steps.push(summarising(24, "*", hours));
    }
    if (removeAfter !== undefined) {
      steps.push(`DELETE FROM samples WHERE ${older(removeAfter, HOUR)}`);
      steps.push(`DELETE FROM summaries WHERE hours IN (1, 24) AND ${older(removeAfter, HOUR)}`);
    }
    const kept = Math.min(thinAfter ?? Infinity, removeAfter ?? Infinity);
    if (kept < Infinity) steps.push(`DELETE FROM blocks WHERE ${older(kept, HOUR, "until")}`);
    return steps;
  }
}

/** A reading that comes late joins the summary that is there. */
function summarising(hours: number, columns: string, rows: string): string {
  return `
    INSERT INTO summaries
    SELECT series, ${hours}, CAST(time / ${hours * HOUR} AS INTEGER) * ${hours * HOUR}, label, ${FIGURES}
    FROM (SELECT ${columns} FROM ${rows}) GROUP BY 1, 3, 4
    ON CONFLICT DO UPDATE SET
      count = count + excluded.count, min = min(min, excluded.min), max = max(max, excluded.max),
      mean = (mean * count + excluded.mean * excluded.count) / (count + excluded.count);
    DELETE FROM ${rows}`;
}
