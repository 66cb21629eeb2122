/** What a {@link Heap} orders. `index` is the heap's own note of where the entry is. */
export interface Entry {
  /** Breaks ties, so that events due together fire in the order in which they were set. */
  order: number;
  index: number;
}

/** A binary min-heap by time, from which any entry can be removed, which is what stopping a timer needs. */
export class Heap<T extends Entry> {
  readonly #entries: T[] = [];
  /** Apart from the entries, so that comparing two does not wait for their memory. Infinity past the last. */
  #times = new Float64Array(64).fill(Infinity);

  get first(): T | undefined {
    return this.#entries.length > 0 ? this.#entries[0] : undefined;
  }

  /** Infinity if there is none. */
  get firstTime(): number {
    return this.#timeAt(0);
  }

  add(entry: T, time: number): void {
    if (this.#entries.length + 1 === this.#times.length) this.#grow();
    this.#rise(entry, time, this.#entries.length);
  }

  remove(entry: T): void {
    const last = this.#entries.pop();
    if (!last) return;
    const time = this.#timeAt(this.#entries.length);
    this.#times[this.#entries.length] = Infinity;
    if (last !== entry) this.#rise(last, time, this.#sinkGap(entry.index));
  }

  /** Moves a gap down to a leaf. The last entry, which is to fill it, nearly always belongs about there. */
  #sinkGap(from: number): number {
    const entries = this.#entries;
    let index = from;
    for (let below = 2 * index + 1; below < entries.length; below = 2 * index + 1) {
      if (
        below + 1 < entries.length &&
        this.#precedes(entries[below + 1] as T, this.#timeAt(below + 1), below)
      )
        below++;
      this.#put(entries[below] as T, this.#timeAt(below), index);
      index = below;
    }
    return index;
  }

  #rise(entry: T, time: number, from: number): void {
    let index = from;
    while (index > 0) {
      const above = (index - 1) >> 1;
      if (!this.#precedes(entry, time, above)) break;
      this.#put(this.#entries[above] as T, this.#timeAt(above), index);
      index = above;
    }
    this.#put(entry, time, index);
  }

  #precedes(entry: T, time: number, index: number): boolean {
    const other = this.#timeAt(index);
    return time < other || (time === other && entry.order < (this.#entries[index] as T).order);
  }

  #timeAt(index: number): number {
    return this.#times[index] as number;
  }

  #put(entry: T, time: number, index: number): void {
    this.#entries[index] = entry;
    this.#times[index] = time;
    entry.index = index;
  }

  #grow(): void {
    const larger = new Float64Array(2 * this.#times.length).fill(Infinity);
    larger.set(this.#times);
    this.#times = larger;
  }
}
