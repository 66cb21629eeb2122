/** What a {@link Heap} orders. `index` is the heap's own note of where the entry is. */
export interface Entry {
  time: number;
  /** Breaks ties, so that events due together fire in the order in which they were set. */
  order: number;
  index: number;
}

export function precedes(a: Entry, b: Entry): boolean {
  return a.time < b.time || (a.time === b.time && a.order < b.order);
}

/** A binary min-heap from which any entry can be removed, which is what stopping a timer needs. */
export class Heap<T extends Entry> {
  readonly #entries: T[] = [];

  get first(): T | undefined {
    return this.#entries.length > 0 ? this.#entries[0] : undefined;
  }

  add(entry: T): void {
    this.#rise(entry, this.#entries.length);
  }

  remove(entry: T): void {
    const last = this.#entries.pop();
    if (!last || last === entry) return;
    if (precedes(last, entry)) this.#rise(last, entry.index);
    else this.#sink(last, entry.index);
  }

  #rise(entry: T, from: number): void {
    let index = from;
    while (index > 0) {
      const above = (index - 1) >> 1;
      const parent = this.#entries[above] as T;
      if (!precedes(entry, parent)) break;
      this.#put(parent, index);
      index = above;
    }
    this.#put(entry, index);
  }

  #sink(entry: T, from: number): void {
    const entries = this.#entries;
    let index = from;
    for (let below = 2 * index + 1; below < entries.length; below = 2 * index + 1) {
      if (below + 1 < entries.length && precedes(entries[below + 1] as T, entries[below] as T)) below++;
      const child = entries[below] as T;
      if (!precedes(child, entry)) break;
      this.#put(child, index);
      index = below;
    }
    this.#put(entry, index);
  }

  #put(entry: T, index: number): void {
    this.#entries[index] = entry;
    entry.index = index;
  }
}
