import { type NodeContext, type StoredRecords, storedRecords } from "@rum-mesh/core";
import { type Microseconds, milliseconds } from "@rum-mesh/hal";
import type { LinkSeam } from "@rum-mesh/mac-core";
import type { DutyCycleLimit } from "./band";

/** Of what a period allows: this much comes in evenly, and this much can be saved up. The rest is for ACKs that go uncounted. */
const PARTS = { income: 0.75, savings: 0.24 };
/** A node that has spent less than this has airtime to spare. */
export const UNCONCERNED = milliseconds(300);
/** What has been spent is stored in such steps, rounded up. */
const STEP = milliseconds(500);

/**
 * A node's airtime, as a token bucket. No period can use more than a full bucket and the period's income, which together stay
 * under the limit. A restart does not fill it.
 */
export class Budget {
  /** Airtime for each µs that passes. */
  readonly income: number;
  readonly capacity: Microseconds;

  readonly #stored: StoredRecords<Microseconds>;
  #storedSpent: Microseconds = 0;
  #spent: Microseconds = 0;
  #spentAt: Microseconds = 0;

  constructor(
    private readonly context: NodeContext,
    private readonly link: Pick<LinkSeam, "tryToStore">,
    { share, period }: DutyCycleLimit,
  ) {
    this.income = PARTS.income * share;
    this.capacity = PARTS.savings * share * period;
    this.#stored = storedRecords(context.board.storage, "mac/airtime", 1, context.warn);
  }

  /** How far the bucket is from full. */
  get spent(): Microseconds {
    return Math.max(0, this.#spent - this.income * (this.context.clock.now() - this.#spentAt));
  }

  load(): void {
    this.#spent = this.#storedSpent = Math.min(Number(this.#stored.get()) || 0, this.capacity);
    this.#spentAt = this.context.clock.now();
  }

  /** Until the bucket holds this much. */
  timeUntil(level: Microseconds): Microseconds {
    return Math.max(0, Math.ceil((this.spent + level - this.capacity) / this.income));
  }

  spend(airtime: Microseconds): void {
    const spent = (this.#spent = this.spent + airtime);
    this.#spentAt = this.context.clock.now();
    if (spent <= this.#storedSpent && spent > this.#storedSpent - 1.5 * STEP) return;
    this.#storedSpent = Math.ceil(spent / STEP) * STEP;
    this.link.tryToStore(() => this.#stored.set(this.#storedSpent));
  }
}
