/** The estimate rests on about this many rounds of full frames. */
const MEMORY = 24;
/** It starts as if this many had gone well, so that one collision does not condemn a link. */
const GOODWILL = 4;
const ONE = 1 << 20;

/**
 * The attempts that a frame needs on a link on which this share of rounds fails. A radio tells only whether
 * all four attempts of a round failed. If each fails with the chance q, that is q⁴, and 1 + 10 q⁴ is within
 * a quarter of 1 / (1 − q) for q up to 0.9.
 */
export function attemptsAt(loss: number): number {
  return 1 + 10 * loss;
}

/**
 * A link's cost, in hops that need one attempt. Such a hop is a frame and its ACK, so a further attempt is half of one.
 * The square is for what counts more than frames on a bad link: messages wait, and at last are lost.
 */
export function costOf(loss: number): number {
  return (attemptsAt(loss) + 1) / 2 + 15 * loss ** 2;
}

/** What share of rounds fails on a link. It needs nothing of the radio but whether a frame was acknowledged. */
export class LinkEstimate {
  // In whole parts of one, which V8 keeps in the object itself. Every frame comes by here.
  #loss = 0;
  #weight = GOODWILL * ONE;

  get loss(): number {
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

  /** Takes the loss that the other end has found, if that is higher. */
  admit(loss: number): void {
    this.#loss = Math.max(this.#loss, (loss * ONE) | 0);
  }

  /** Keeps only this share of what was learnt. */
  fade(share: number): void {
    this.#loss = (this.#loss * share) | 0;
    this.#weight = (GOODWILL * ONE * (1 - share) + this.#weight * share) | 0;
  }
}
