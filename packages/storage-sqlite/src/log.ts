import { type LogEntry, type LogQuery, type LogStore, selectEntries } from "@rum-mesh/monitor";
import { type Database, transaction } from "./database";
import { FORMAT } from "./schema";
import type { Row, Step } from "./thread";
import type { Troubles } from "./troubles";

/** About 200 MB. The oldest go first. */
const MAX_ENTRIES = 1_000_000;
/** While the disk takes none, this many wait. Further ones are counted, and the count is logged. */
const MAX_UNSAVED = 20_000;
const [BATCH_MS, RETRY_MS] = [200, 2000];

const FIELDS = ["time", "kind", "eui64", "point", "since", "behind", "by", "text"] as const;
const COLUMNS = FIELDS.map((field) => `"${field}"`).join();

/** The table `log`. Entries are taken at once, and written in batches. */
export class Log implements LogStore {
  /** Oldest first. They stay until the database has confirmed them. */
  readonly #unsaved: LogEntry[] = [];
  #refused = 0;
  #next: NodeJS.Timeout | "under-way" | undefined;
  #isClosed = false;

  constructor(
    private readonly database: Database,
    private readonly troubles: Troubles,
    private readonly capacity = MAX_ENTRIES,
  ) {}

  append(entry: LogEntry): void {
    if (this.#isClosed) return;
    if (this.#unsaved.length < MAX_UNSAVED) this.#unsaved.push(entry);
    else this.#refused++;
    this.#next ??= setTimeout(() => this.#save(), BATCH_MS).unref();
  }

  read(query: LogQuery): Promise<LogEntry[]> {
    return this.database.run(this.#hasTable ? finding(query) : [], (answers) => {
      const rows = answers.flat().sort((a, b) => Number(a.at(-1)) - Number(b.at(-1)));
      return selectEntries([...rows.map(entryOf), ...this.#unsaved], query);
    });
  }

  /** Makes a last attempt. */
  close(): void {
    this.database.drain();
    this.#save();
    this.database.drain();
    this.#isClosed = true;
    clearTimeout(this.#next);
  }

  /** The history brings the database to today's format, as soon as the disk lets it. */
  get #hasTable(): boolean {
    return this.database.format === FORMAT;
  }

  #save(): void {
    const batch = [...this.#unsaved];
    const again = (time: number) =>
      (this.#next = this.#unsaved.length > 0 ? setTimeout(() => this.#save(), time).unref() : undefined);
    clearTimeout(this.#next);
    if (batch.length === 0 || !this.#hasTable) return void again(RETRY_MS);
    this.#next = "under-way";
    const steps = transaction(
      {
        run: `INSERT INTO log (${COLUMNS}) VALUES (${FIELDS.map(() => "?").join()})`,
        each: batch.map((entry) => FIELDS.map((field) => entry[field] ?? null)),
      },
      { run: "DELETE FROM log WHERE id <= (SELECT max(id) FROM log) - ?", each: [[this.capacity]] },
    );
    this.database.ask(steps, ({ error }) => {
      this.troubles.note("log", error);
      if (!error) this.#unsaved.splice(0, batch.length);
      if (!error && this.#refused > 0) {
        const text = `${this.#refused} entries are missing after this one, as the disk did not take them`;
        this.#unsaved.push({ time: batch.at(-1)?.time ?? 0, kind: "warning", text });
        this.#refused = 0;
      }
      again(error ? RETRY_MS : BATCH_MS);
    });
  }
}

/** Each query can walk one index from the newest entry back. */
function finding({ eui64, kinds, since = 0, until = Number.MAX_SAFE_INTEGER, limit = -1 }: LogQuery): Step[] {
  const select = (whose: string, ...values: string[]): Step => ({
    get: `SELECT ${COLUMNS}, id FROM log WHERE ${whose} time >= ? AND time < ?
          ${kinds ? "AND kind IN (SELECT value FROM json_each(?))" : ""} ORDER BY time DESC, id DESC LIMIT ?`,
    with: [...values, since, until, ...(kinds ? [JSON.stringify(kinds)] : []), limit],
  });
  if (eui64 === undefined) return [select("")];
  return [select("eui64 = ? AND", eui64), select("eui64 IS NULL AND kind IN ('started', 'stopped') AND")];
}

function entryOf(row: Row): LogEntry {
  const fields = FIELDS.flatMap((field, i) => (row[i] === null ? [] : [[field, row[i]]]));
  return Object.fromEntries(fields) as LogEntry;
}
