import { useLayoutEffect, useState } from "preact/hooks";

/** A value that components can follow. */
export class Cell<T> {
  readonly #listeners = new Set<() => void>();

  constructor(private current: T) {}

  get value(): T {
    return this.current;
  }

  set value(value: T) {
    if (value === this.current) return;
    this.current = value;
    for (const listener of this.#listeners) listener();
  }

  /** @returns A function that removes the listener. */
  follow(listener: () => void): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }
}

export function useCell<T>(cell: Cell<T>): T {
  const [, redraw] = useState({});
  useLayoutEffect(() => cell.follow(() => redraw({})), [cell]);
  return cell.value;
}
