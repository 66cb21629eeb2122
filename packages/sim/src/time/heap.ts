const FIRST_CAPACITY = 64;

/**
 * A binary min-heap by time, from which any entry can be removed, which is what stopping a timer needs.
 * Of two with the same time, the one that was added first comes first.
 *
 * An entry stays in one slot, and only the slots' numbers move: sifting then never waits for an entry's memory.
 */
export class Heap<T> {
  #size = 0;
  #added = 0;
  // By position in the heap. The slots past its end are the free ones.
  #times = new Float64Array(FIRST_CAPACITY);
  #slots = new Int32Array(FIRST_CAPACITY);
  // By slot.
  #positions = new Int32Array(FIRST_CAPACITY);
  #orders = new Float64Array(FIRST_CAPACITY);
  readonly #entries: (T | undefined)[] = [];

  get first(): T | undefined {
    return this.#size > 0 ? this.#entries[this.#slotAt(0)] : undefined;
  }

  /** Infinity if there is none. */
  get firstTime(): number {
    return this.#size > 0 ? this.#timeAt(0) : Infinity;
  }

  /** @returns The entry's slot, by which it can be removed. */
  add(entry: T, time: number): number {
    if (this.#size === this.#entries.length) this.#addSlot();
    const slot = this.#slotAt(this.#size);
    this.#entries[slot] = entry;
    this.#orders[slot] = this.#added++;
    this.#rise(slot, time, this.#size++);
    return slot;
  }

  remove(slot: number): void {
    const end = --this.#size;
    const last = this.#slotAt(end);
    this.#entries[slot] = undefined;
    this.#slots[end] = slot;
    if (last !== slot) this.#rise(last, this.#timeAt(end), this.#sinkGap(this.#positions[slot] as number));
  }

  /** Moves a gap down to a leaf. The last entry, which is to fill it, nearly always belongs about there. */
  #sinkGap(from: number): number {
    let gap = from;
    for (let below = 2 * gap + 1; below < this.#size; below = 2 * gap + 1) {
      const right = below + 1;
      if (right < this.#size && this.#precedes(this.#slotAt(right), this.#timeAt(right), below))
        below = right;
      this.#put(this.#slotAt(below), this.#timeAt(below), gap);
      gap = below;
    }
    return gap;
  }

  #rise(slot: number, time: number, from: number): void {
    let position = from;
    while (position > 0) {
      const above = (position - 1) >> 1;
      if (!this.#precedes(slot, time, above)) break;
      this.#put(this.#slotAt(above), this.#timeAt(above), position);
      position = above;
    }
    this.#put(slot, time, position);
  }

  #precedes(slot: number, time: number, position: number): boolean {
    const other = this.#timeAt(position);
    if (time !== other) return time < other;
    return (this.#orders[slot] as number) < (this.#orders[this.#slotAt(position)] as number);
  }

  #timeAt(position: number): number {
    return this.#times[position] as number;
  }

  #slotAt(position: number): number {
    return this.#slots[position] as number;
  }

  #put(slot: number, time: number, position: number): void {
    this.#slots[position] = slot;
    this.#times[position] = time;
    this.#positions[slot] = position;
  }

  #addSlot(): void {
    if (this.#size === this.#slots.length) {
      this.#times = doubled(this.#times);
      this.#slots = doubled(this.#slots);
      this.#positions = doubled(this.#positions);
      this.#orders = doubled(this.#orders);
    }
    this.#slots[this.#size] = this.#entries.push(undefined) - 1;
  }
}

function doubled<T extends Int32Array | Float64Array>(array: T): T {
  const larger = new (array.constructor as new (length: number) => T)(2 * array.length);
  larger.set(array);
  return larger;
}
