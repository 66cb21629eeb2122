// A node of release 1 puts its EUI-64 in the nonce, stores its counters, and can be asked for no proof.
import { type NodeContext, type StoredRecords, storedRecords } from "@rum-mesh/core";
import type { Microseconds } from "@rum-mesh/hal";
import { formatEui64 } from "@rum-mesh/ieee802154";
import { FIRST_COUNTER } from "../../frames/keyed";
import type { Scribe } from "../../scribe";
import { ANSWER, LEISURE, SPREAD } from "../../timing";
import type { Staleness } from "../freshness";
import { Recent } from "../recent";

/** Counters are stored a block at a time: what is stored is the end of the block in use. */
export const BLOCK = 1024;
/** Past this many, the neighbour heard longest ago is known only by what is stored. */
const MAX_NEIGHBOURS = 256;
/** How far requests to join may move the counter: this much after a start, and one more for each second. */
const CREDIT = 2 ** 20;

export function endOfBlock(counter: number): number {
  return (Math.floor(counter / BLOCK) + 1) * BLOCK;
}

/**
 * The counter of requests to join a parent of release 1, the only frames that must have the EUI-64 in their nonce.
 * It lies above all that the node sent while it was of release 1 itself. The stored value may be an old copy, so
 * each step is random, and twice as long as the last while no answer comes.
 */
export class RequestCounter {
  readonly #stored: StoredRecords<number>;
  readonly #since: Microseconds;
  #last: number | undefined;
  #spent = 0;
  #step = BLOCK;

  constructor(
    private readonly context: NodeContext,
    private readonly scribe: Scribe,
  ) {
    this.#stored = storedRecords(context.board.storage, "mac/frame-counter", 1);
    this.#last = this.#stored.get();
    this.#since = context.clock.now();
  }

  /** Undefined when all values are used up. */
  take(): number | undefined {
    const { clock, board } = this.context;
    const credit = CREDIT + Math.floor((clock.now() - this.#since) / ANSWER) - this.#spent;
    const [high = 0, low = 0] = board.crypto?.randomBytes(2) ?? [];
    const step = Math.max(1, Math.min(this.#step + ((high * 0x100 + low) % (4 * BLOCK)), credit));
    const counter = Math.max(this.#last ?? 0, FIRST_COUNTER) + step;
    if (counter >= 2 ** 32 - 2 * BLOCK) return undefined;
    this.#spent += step;
    this.#step = Math.min(2 * this.#step, CREDIT);
    this.#last = counter;
    this.scribe.write(() => this.#stored.set(counter + 1));
    return counter;
  }

  onAnswer(): void {
    this.#step = BLOCK;
  }
}

/** The highest counter of each neighbour of release 1 under one key. No frame is taken twice, not even across a power cut. */
export class NeighbourCounters {
  readonly #stored: StoredRecords<number>;
  readonly #highest = new Recent<bigint, number>(MAX_NEIGHBOURS);
  readonly #asked = new Recent<bigint, { counter: number; pause: Microseconds; at: Microseconds }>(
    MAX_NEIGHBOURS,
  );

  constructor(
    private readonly context: NodeContext,
    private readonly scribe: Scribe,
    readonly keyId: string,
  ) {
    this.#stored = storedRecords(context.board.storage, `mac/neighbour-counter/${keyId}`, 1);
  }

  isBehind(sender: bigint, counter: number): boolean {
    return counter <= (this.#highest.get(sender) ?? -1);
  }

  /**
   * Judges a counter, and notes it if it is fresh. An `unproven` one lies in the block that was in use before a
   * restart, so it may or may not have been seen.
   */
  take(sender: bigint, counter: number): Staleness | "unproven" | undefined {
    const highest = this.#highest.get(sender);
    if (highest === undefined) {
      const end = this.#stored.get(formatEui64(sender)) ?? 0;
      if (counter < end) return counter < end - BLOCK ? "replay" : "unproven";
    } else if (counter <= highest) {
      return counter === highest ? "duplicate" : "replay";
    }
    if (highest === undefined || counter >= endOfBlock(highest))
      this.scribe.write(() => this.#stored.set(endOfBlock(counter), formatEui64(sender)));
    this.#highest.set(sender, counter);
    return undefined;
  }

  /**
   * Whether an unproven frame is cause to have its sender skip to its next block. That costs the sender counters,
   * so no frame is cause twice, and the pauses double.
   */
  mayAskToSkip(sender: bigint, counter: number): boolean {
    const [now, last] = [this.context.clock.now(), this.#asked.get(sender)];
    if (last && (counter <= last.counter || now < last.at + last.pause)) return false;
    this.#asked.set(sender, { counter, at: now, pause: Math.min(2 * (last?.pause ?? SPREAD / 4), LEISURE) });
    return true;
  }
}
