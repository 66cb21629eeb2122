import type { Clock, Microseconds } from "@rum-mesh/hal";
import type { Address } from "@rum-mesh/ieee802154";
import { digest } from "../frames/data";

/** When full, the neighbour that was heard longest ago is forgotten. */
const MAX_NEIGHBOURS = 256;
/** Where a row has the digest and the time of its neighbour's last frame, after that neighbour's key. */
const DIGEST = 1;
const TIME = 2;
const ROW_LENGTH = 3;

/**
 * Notices a frame that was sent again because its ACK was lost. A sender finishes one frame before
 * the next, so the last from each is enough. Comparing whole frames, and not just their sequence
 * numbers, spares those of a neighbour that has restarted or counted round.
 */
export class DuplicateFilter {
  /** Most nodes have a few neighbours, and one flat list of numbers reaches those faster than a map would. */
  readonly #rows: number[] = [];

  constructor(
    private readonly clock: Clock,
    private readonly lifetime: Microseconds,
  ) {}

  isRepeat(source: Address, frame: Uint8Array): boolean {
    const now = this.clock.now();
    const rows = this.#rows;
    const key = keyOf(source);
    const hash = digest(frame);
    const row = this.#find(key);
    if (row === undefined) {
      const oldest = this.#oldest();
      if (rows.length === MAX_NEIGHBOURS * ROW_LENGTH || now - this.#timeOf(oldest) >= this.lifetime)
        rows.splice(oldest, ROW_LENGTH);
      rows.push(key, hash, now);
      return false;
    }
    const repeat = rows[row + DIGEST] === hash && now - this.#timeOf(row) < this.lifetime;
    rows[row + DIGEST] = hash;
    rows[row + TIME] = now;
    return repeat;
  }

  forget(source: Address): void {
    const row = this.#find(keyOf(source));
    if (row !== undefined) this.#rows.splice(row, ROW_LENGTH);
  }

  #find(key: number): number | undefined {
    for (let row = 0; row < this.#rows.length; row += ROW_LENGTH) if (this.#rows[row] === key) return row;
    return undefined;
  }

  #oldest(): number {
    let oldest = 0;
    for (let row = 0; row < this.#rows.length; row += ROW_LENGTH)
      if (this.#timeOf(row) < this.#timeOf(oldest)) oldest = row;
    return oldest;
  }

  #timeOf(row: number): Microseconds {
    return this.#rows[row + TIME] ?? 0;
  }
}

/** EUI-64s are told apart by their low 48 bits, and kept clear of short addresses. */
function keyOf(source: Address): number {
  return typeof source === "number" ? source : 0x10000 + Number(BigInt.asUintN(48, source));
}
