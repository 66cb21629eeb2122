import type { NodeContext } from "@rum-mesh/core";
import { type Microseconds, seconds, type Timer } from "@rum-mesh/hal";
import type { Mac } from "@rum-mesh/mac";

/** Past this many the oldest is dropped as `backlog-full`. */
const MAX_KEPT = 8192;
/** A branch that has lost its way takes messages for at most this long before its nodes are out of the network. */
const DOUBTFUL_FOR = seconds(120);
/** After the MAC has refused a message. Up to as much again is added at random. */
const PAUSE = seconds(2);
/** The wait for a receipt grows by a step with each try. A coordinator that has given none in so many gives none. */
const RECEIPT = { step: seconds(3), tries: 5 };
/** @internal A message whose first value is this many milliseconds old gets a receipt, which names that age. */
export const LATE = 5000;

/** @internal */
export interface Kept {
  readonly at: Microseconds;
  /** When it last went out, and so may have arrived. */
  sentAt?: Microseconds;
  /** It is not worth sending again once the first hop has it. */
  readonly isFleeting?: boolean;
}

/** @internal The next message: how many of the waiting items it takes, and what its receipt would say. */
export interface Parcel {
  readonly count: number;
  readonly age?: number;
  send(done: (status: string) => void): void;
}

/**
 * What a node has yet to tell its coordinator, in order. Late values go one message at a time, each after the
 * receipt for the last: else an hour's worth would overflow the first router's queue.
 *
 * @internal
 */
export class Backlog<Item extends Kept> {
  #waiting: Item[] = [];
  /** What the first hop has lately taken, with no receipt. */
  #doubtful: Item[] = [];
  #awaited: { readonly items: Item[]; readonly age: number; readonly relax?: () => void } | undefined;
  #isSending = false;
  #unanswered = 0;
  #hadReceipt = false;
  readonly #next: Timer;
  readonly #patience: Timer;

  constructor(
    protected readonly context: NodeContext & { readonly mac: Mac },
    private readonly pack: (waiting: readonly Item[]) => Parcel,
  ) {
    const { clock, mac } = context;
    this.#next = clock.timer(() => this.#send());
    this.#patience = clock.timer(() => {
      this.#unanswered++;
      this.#putBack(this.#endWait());
    });
    const leaving = clock.timer(() => {
      // After a mere change of parent it is in the network again by now.
      if (mac.network) return;
      this.#unanswered = 0;
      this.#putBack([...this.#takeDoubtful(), ...this.#endWait()]);
    });
    mac.on("left", () => leaving.start(0));
    mac.on("joined", () => this.#resume());
  }

  get isEmpty(): boolean {
    return this.#waiting.length === 0 && !this.#isSending && !this.#awaited;
  }

  has(item: Item): boolean {
    return this.#waiting.includes(item);
  }

  add(item: Item): void {
    this.#waiting.push(item);
    this.#resume();
  }

  onReceipt(age: number): void {
    this.#hadReceipt = true;
    if (age !== (this.#awaited?.age ?? NaN) % 2 ** 32) return;
    this.#unanswered = 0;
    this.#endWait();
    this.#resume();
  }

  /** Also for items that their owner has sent at once, while nothing was waiting. */
  onSent(items: Item[], status: string): void {
    const { clock, board } = this.context;
    // Only a full queue is sure not to have passed it on.
    if (status !== "queue-full") for (const item of items) item.sentAt = clock.now();
    if (status === "sent") {
      this.#doubtful = this.#takeDoubtful().concat(items.filter(({ isFleeting }) => !isFleeting));
      return this.#resume();
    }
    this.#next.start(PAUSE + board.random.below(PAUSE));
    this.#putBack(items);
  }

  #send(): void {
    const { mac, clock } = this.context;
    if (this.#waiting.length === 0 || this.#isSending || this.#awaited || !mac.network) return;
    const parcel = this.pack(this.#waiting);
    const [items, { age = 0 }] = [this.#waiting.splice(0, parcel.count), parcel];
    const wantsReceipt = age >= LATE && (this.#hadReceipt || this.#unanswered < RECEIPT.tries);
    const awaited = (this.#awaited = wantsReceipt ? { items, age, relax: mac.sleep?.hurry() } : undefined);
    this.#isSending = true;
    parcel.send((status) => {
      this.#isSending = false;
      if (awaited !== this.#awaited) return this.#resume();
      if (!awaited || status !== "sent") return this.onSent(awaited ? this.#endWait() : items, status);
      for (const item of items) item.sentAt = clock.now();
      this.#patience.start(RECEIPT.step * Math.min(1 + this.#unanswered, RECEIPT.tries));
    });
  }

  #endWait(): Item[] {
    const { items = [], relax } = this.#awaited ?? {};
    this.#awaited = undefined;
    this.#patience.stop();
    relax?.();
    return items;
  }

  #putBack(items: Item[]): void {
    this.#waiting = items.concat(this.#waiting).sort((a, b) => a.at - b.at);
    this.#resume();
  }

  #takeDoubtful(): Item[] {
    const since = this.context.clock.now() - DOUBTFUL_FOR;
    return this.#doubtful
      .splice(0)
      .filter(({ sentAt = 0 }) => sentAt >= since)
      .slice(-MAX_KEPT);
  }

  #resume(): void {
    while (this.#waiting.length > MAX_KEPT && this.#waiting.shift()) this.context.drop("backlog-full");
    if (!this.#next.running && this.#waiting.length > 0) this.#next.start(0);
  }
}
