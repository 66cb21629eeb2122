/** Which blocks of a window to acknowledge (RFC 7440): its last, and the first that shows a gap. */
export class AckWindow {
  /** Blocks taken since the last ACK. */
  #taken = 0;
  /** How far past a gap the last block was. */
  #stray: number | undefined;

  constructor(readonly size: number) {}

  /** The next block has come. */
  isFull(): boolean {
    this.#stray = undefined;
    return (this.#taken = (this.#taken + 1) % this.size) === 0;
  }

  /** A block has come this far past the next. One that is no further than the last begins another try at the window. */
  isNewGap(distance: number): boolean {
    const isNew = distance <= (this.#stray ?? Infinity);
    this.#stray = distance;
    if (isNew) this.restart();
    return isNew;
  }

  /** The sender begins its next window after any block that is acknowledged. */
  restart(): void {
    this.#taken = 0;
  }
}
