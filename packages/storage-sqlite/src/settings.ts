import type { Storage } from "@rum-mesh/hal";
import { type Database, textOf, transaction } from "./database";
import { migratedSettings } from "./migrations";
import type { Row, Step } from "./thread";
import type { Troubles } from "./troubles";

const RETRY_MS = 1000;
/** Further callers of `whenDurable` get no answer, as if the disk had refused. */
const MAX_WAITING = 4096;

/** With no value it is a deletion. */
type Change = readonly [node: string, key: string, value?: string];

/** Gives each node its storage. Reads come from memory. */
export class Settings {
  readonly #values = new Map<string, Map<string, string>>();
  readonly #opened = new Map<string, Storage>();
  /** The latest change of each key that the database has yet to confirm. */
  readonly #unsaved = new Map<string, Change>();
  #waiting: (() => void)[] = [];
  #next: NodeJS.Timeout | "under-way" | undefined;

  /** @param isBehind Whether changes return at once, and are written meanwhile. */
  constructor(
    private readonly database: Database,
    private readonly troubles: Troubles,
    private readonly isBehind: boolean,
  ) {
    const get = "SELECT CAST(node AS BLOB), CAST(key AS BLOB), CAST(value AS BLOB) FROM settings";
    for (const [node, key, value] of database.runNow([{ get }]).flat())
      this.#of(textOf(node)).set(textOf(key), textOf(value));
    this.#migrate();
  }

  get nodes(): string[] {
    return [...this.#values].flatMap(([node, values]) => (node !== "" && values.size > 0 ? node : []));
  }

  storage(node: string): Storage {
    const values = this.#of(node);
    const storage = this.#opened.get(node) ?? {
      get: (key) => values.get(key),
      set: (key, value) => this.#change([node, key, value]),
      delete: (key) => this.#change([node, key]),
      keys: (prefix) => [...values.keys()].filter((key) => key.startsWith(prefix)),
      ...(this.isBehind && { whenDurable: (done: () => void) => this.#whenDurable(done) }),
    };
    this.#opened.set(node, storage);
    return storage;
  }

  /** Makes a last attempt. */
  close(): void {
    this.#waiting = [];
    this.database.drain();
    this.#save();
    this.database.drain();
    clearTimeout(this.#next);
  }

  /** It does not wait for the disk, for a folder opens on a full or read-only one too. */
  #migrate(): void {
    const changes = [...this.#values].flatMap(([node, values]) =>
      migratedSettings(values).map(([key, value]) => [node, key, value] as const),
    );
    for (const [node, key, value] of changes) this.#of(node).set(key, value);
    if (changes.length > 0) this.database.ask(writing(changes), () => undefined);
  }

  #of(node: string): Map<string, string> {
    const values = this.#values.get(node) ?? new Map<string, string>();
    this.#values.set(node, values);
    return values;
  }

  #change(change: Change): void {
    const [node, key, value] = change;
    const values = this.#of(node);
    if (values.get(key) === value) return;
    if (this.isBehind) {
      this.#unsaved.set(JSON.stringify([node, key]), change);
      // What is changed together is written together.
      this.#next ??= setTimeout(() => this.#save());
    } else {
      this.database.runNow(writing([change]));
    }
    if (value === undefined) values.delete(key);
    else values.set(key, value);
  }

  #whenDurable(done: () => void): void {
    if (this.#unsaved.size === 0) done();
    else if (this.#waiting.length < MAX_WAITING) this.#waiting.push(done);
  }

  #save(): void {
    const [changes, waiting] = [new Map(this.#unsaved), this.#waiting.length];
    clearTimeout(this.#next);
    this.#next = changes.size > 0 ? "under-way" : undefined;
    if (changes.size === 0) return;
    this.database.ask(writing([...changes.values()]), ({ error }) => {
      this.troubles.note("settings", error);
      if (!error)
        for (const [id, change] of changes) if (this.#unsaved.get(id) === change) this.#unsaved.delete(id);
      const isDone = this.#unsaved.size === 0;
      const answered = this.#waiting.splice(0, isDone ? Infinity : waiting);
      this.#next = isDone ? undefined : setTimeout(() => this.#save(), error ? RETRY_MS : 0).unref();
      if (!error) for (const done of answered) done();
    });
  }
}

function writing(changes: readonly Change[]): Step[] {
  const rows = (length: number): Row[] =>
    changes.filter((change) => change.length === length).map((change) => [...change]);
  return transaction(
    { run: "INSERT OR REPLACE INTO settings VALUES (?, ?, ?)", each: rows(3) },
    { run: "DELETE FROM settings WHERE node = ? AND key = ?", each: rows(2) },
  );
}
