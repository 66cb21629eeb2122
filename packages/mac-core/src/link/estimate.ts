/** The estimate rests on about this many rounds of full frames. */
const MEMORY = 24;
/** It starts as if this many had gone well, so that one collision does not condemn a link. */
const GOODWILL = 4;
const ONE = 1 << 20;

/** What share of rounds fails on a link. It needs nothing of the radio but whether a frame was acknowledged. */
export class LinkEstimate {
  // In whole parts of one, which V8 keeps in the object itself. Every frame comes by here.
  #loss = 0;
  #weight = GOODWILL * ONE;

  get ownLoss(): number {
    return this.#loss / ONE;
  }

  /** Whether it rests on more than goodwill. */
  get isMeasured(): boolean {
    return this.#weight >= 2 * GOODWILL * ONE;
  }

  /** @param size From 0 to 1, of a full frame. A link that fails every long frame can still pass short ones. */
  record(succeeded: boolean, size: number): void {
    if (succeeded && this.#loss === 0 && this.#weight === MEMORY * ONE) return;
    const weight = succeeded ? (Math.sqrt(size) * ONE) | 0 : ONE;
    this.#weight = Math.min(this.#weight + weight, MEMORY * ONE);
    this.#loss = (this.#loss + (((succeeded ? 0 : ONE) - this.#loss) * weight) / this.#weight) | 0;
  }

  /** Keeps only this share of what was learnt, or of a higher loss that the other end has found. */
  fade(share: number, theirLoss = 0): void {
    this.#loss = (Math.max(this.#loss, theirLoss * ONE) * share) | 0;
    this.#weight = (GOODWILL * ONE * (1 - share) + this.#weight * share) | 0;
  }
}
