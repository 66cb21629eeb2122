import type { Microseconds } from "@rum-mesh/hal";

/** A slice lasts 2⁶ µs, so that even a large network has only an entry or two in each. */
const SLICE_BITS = 6;
const SLICES = 256;
const WORDS = SLICES / 32;

/** A wheel takes what is due in less than this. */
export const WHEEL_SPAN: Microseconds = (SLICES - 1) << SLICE_BITS;

/** What a {@link Wheel} orders. Both fields are the wheel's own notes. */
export interface Spoke<T> {
  /** The low 32 bits of its time. */
  tick: number;
  next: T | undefined;
}

/**
 * A timing wheel: a ring of short slices of time, each with a sorted list. Adding, removing and finding the first
 * take the same few steps however much it holds. Of two with the same time, the one added first comes first.
 */
export class Wheel<T extends Spoke<T>> {
  readonly #lists = Array.from({ length: SLICES }, (): T | undefined => undefined);
  /** A bit for each list that is not empty. */
  readonly #occupied = new Int32Array(WORDS);
  #size = 0;

  add(entry: T, time: Microseconds): void {
    const tick = (entry.tick = time | 0);
    const slice = sliceOf(tick);
    let before: T | undefined;
    let after = this.#lists[slice];
    for (; after !== undefined && after.tick <= tick; after = after.next) before = after;
    entry.next = after;
    if (before === undefined) this.#lists[slice] = entry;
    else before.next = entry;
    this.#occupied[slice >> 5] = this.#word(slice >> 5) | (1 << slice);
    this.#size++;
  }

  remove(entry: T): void {
    const slice = sliceOf(entry.tick);
    let before = this.#lists[slice] as T;
    this.#size--;
    if (before === entry) {
      this.#lists[slice] = entry.next;
      if (entry.next === undefined) this.#occupied[slice >> 5] = this.#word(slice >> 5) & ~(1 << slice);
    } else {
      while (before.next !== entry) before = before.next as T;
      before.next = entry.next;
    }
  }

  /** The earliest entry. None may be due before `now`. */
  first(now: Microseconds): T | undefined {
    if (this.#size === 0) return undefined;
    const from = sliceOf(now | 0);
    let word = from >> 5;
    let bits = this.#word(word) & (-1 << from);
    while (bits === 0) bits = this.#word((word = (word + 1) & (WORDS - 1)));
    return this.#lists[32 * word + 31 - Math.clz32(bits & -bits)];
  }

  #word(index: number): number {
    return this.#occupied[index] as number;
  }
}

/** When an entry is due that is on a wheel now. */
export function timeOf({ tick }: Spoke<unknown>, now: Microseconds): Microseconds {
  return now + ((tick - now) | 0);
}

function sliceOf(tick: number): number {
  return (tick >> SLICE_BITS) & (SLICES - 1);
}
