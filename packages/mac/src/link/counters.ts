import { type StoredRecords, storedRecords } from "@rum-mesh/core";
import type { Storage } from "@rum-mesh/hal";
import { formatEui64 } from "@rum-mesh/ieee802154";

/** Counters are stored a block at a time: what is stored is the end of the block in use. */
const BLOCK = 1024;
/** The standard reserves 0xffffffff. */
const LAST_BLOCK_END = 2 ** 32 - BLOCK;
/** Past this many, the neighbour first heard longest ago is known only by what is stored. */
const MAX_NEIGHBOURS = 256;

function endOfBlock(counter: number): number {
  return (Math.floor(counter / BLOCK) + 1) * BLOCK;
}

/** This node's frame counter. After a power cut it goes on from the end of its block, so no value is used twice. */
export class OwnCounter {
  readonly #stored: StoredRecords<number>;
  #end: number;
  #next: number;

  constructor(storage: Storage) {
    this.#stored = storedRecords(storage, "mac/frame-counter", 1);
    this.#next = this.#end = this.#stored.get() ?? 0;
  }

  /** Undefined when all values are used up. */
  take(): number | undefined {
    if (this.#next === this.#end) {
      if (this.#end >= LAST_BLOCK_END) return undefined;
      this.#stored.set(this.#end + BLOCK);
      this.#end += BLOCK;
    }
    return this.#next++;
  }

  /** Goes on from the next block, which is where a neighbour that has restarted starts to believe this node. */
  skipBlock(): void {
    this.#next = this.#end;
  }
}

/** `unproven`: it lies in the block that was in use before a restart, so it may or may not have been seen. */
export type Freshness = "fresh" | "duplicate" | "replay" | "unproven";

/** The highest counter of each neighbour. No frame is taken twice, not even across a power cut. */
export class NeighbourCounters {
  readonly #stored: StoredRecords<number>;
  readonly #highest = new Map<bigint, number>();
  readonly #beacons = new Map<bigint, number>();

  /** @param keyId Tells keys apart, so that all start afresh under a new one. */
  constructor(storage: Storage, keyId: string) {
    this.#stored = storedRecords(storage, `mac/neighbour-counter/${keyId}`, 1);
  }

  /**
   * Whether a beacon is its sender's latest frame since the node started, and notes it if so. Nothing is stored for
   * it, and it sets no bar for other frames, which may have been sealed before it and still be under way.
   */
  takeBeacon(sender: bigint, counter: number): boolean {
    if (counter <= Math.max(this.#highest.get(sender) ?? -1, this.#beacons.get(sender) ?? -1)) return false;
    makeRoom(this.#beacons, sender);
    this.#beacons.set(sender, counter);
    return true;
  }

  /** Judges a counter, and notes it if it is fresh. */
  take(sender: bigint, counter: number): Freshness {
    const highest = this.#highest.get(sender);
    if (highest === undefined) {
      const end = this.#stored.get(formatEui64(sender)) ?? 0;
      if (counter < end) return counter < end - BLOCK ? "replay" : "unproven";
      makeRoom(this.#highest, sender);
    } else if (counter <= highest) {
      return counter === highest ? "duplicate" : "replay";
    }
    if (highest === undefined || counter >= endOfBlock(highest))
      this.#stored.set(endOfBlock(counter), formatEui64(sender));
    this.#highest.set(sender, counter);
    return "fresh";
  }
}

function makeRoom(counters: Map<bigint, number>, sender: bigint): void {
  const [oldest] = counters.keys();
  if (oldest !== undefined && counters.size === MAX_NEIGHBOURS && !counters.has(sender))
    counters.delete(oldest);
}
