import { storedRecords, type StoredRecords } from "@rum-mesh/core";
import type { Storage } from "@rum-mesh/hal";
import type { Message } from "./connection";
import type { Topics } from "./topics";

/** Past this the oldest is dropped. */
const MAX_WAITING = 1000;

/** How a command stands. `failed` means that it was not carried out, and never will be. */
export interface Outcome {
  readonly state: "pending" | "confirmed" | "failed";
  readonly reason?: string | undefined;
  /** What is worth telling beyond that. */
  readonly details?: object | undefined;
}

type Result = readonly [id: string, payload: string];

/** The results that the broker has yet to take. They are stored if they have to wait, and so outlast a restart. */
export class Results {
  readonly #waiting = new Set<Result>();
  #records: StoredRecords<Result[]> | undefined;
  #isStored = false;

  /** @param onAdded Tells whether it will be sent at once. */
  constructor(
    private readonly topics: Topics,
    private readonly onAdded: () => boolean,
  ) {}

  /** Only the first storage is read, since what is in memory is newer than what a later one has. */
  keepIn(storage: Storage, key: string, warn: (text: string) => void): void {
    const isFirst = !this.#records;
    this.#records = storedRecords(storage, `mqtt/results/${key}`, 1, warn);
    if (!isFirst) return;
    for (const result of this.#records.get() ?? []) this.#waiting.add(result);
    this.#isStored = this.#waiting.size > 0;
  }

  add(id: string, command: string, { state, reason, details }: Outcome): void {
    const ending = state === "failed" ? { error: reason } : state === "pending" && { pending: true, reason };
    const result = [id, JSON.stringify({ command, ok: state !== "failed", ...details, ...ending })] as const;
    const [oldest = result] = this.#waiting.add(result);
    if (this.#waiting.size > MAX_WAITING) this.#waiting.delete(oldest);
    if (!this.onAdded()) this.save();
  }

  /** Hands them to `send`, which tells whether the connection still stands. If so, one that was refused is not kept. */
  async flush(send: (messages: Message[]) => Promise<boolean>): Promise<void> {
    const results = [...this.#waiting];
    if (results.length === 0) return;
    const messages = results.map((result) => ({
      ...{ topic: this.topics.of(result[0], "result"), payload: result[1], isPassing: true },
      onAccepted: () => void this.#waiting.delete(result),
    }));
    if (await send(messages)) for (const result of results) this.#waiting.delete(result);
    if (this.#isStored) this.save();
  }

  save(): void {
    if (this.#waiting.size > 0) this.#records?.set([...this.#waiting]);
    else if (this.#isStored) this.#records?.delete();
    this.#isStored = this.#waiting.size > 0;
  }
}
