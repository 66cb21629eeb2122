import type { Microseconds } from "@rum-mesh/hal";
import type { Link } from "../link/link";
import { LAG, LEISURE, listenWindow, LONG_AGO } from "../timing";

/** A parent whose host is quick answers within this share of the usual window. */
const PROMPT = 0.4;
/** A slow one is allowed this many times its delay, which each frame that it has to send first takes too. */
const MARGIN = 3;
/** A collision delays one answer, and a slow host all: this many in a row. */
const PROOF = 3;

/** How long a sleeping node listens after a frame. The time that its checks take shows how slow its parent's host is. */
export class ListeningWindow {
  /** When a check is due only to measure that again. */
  measureAt: Microseconds = Infinity;

  #askedAt: Microseconds = LONG_AGO;
  #delay: Microseconds = 0;
  #lateAnswers = 0;

  constructor(private readonly link: Link) {}

  /** If it begins now. */
  get length(): Microseconds {
    const forAnswer = this.#askedAt + LAG - this.link.clock.now();
    return listenWindow(this.link.phy) + Math.max(MARGIN * this.#delay, forAnswer);
  }

  /** The parent is a new one, or has been prompt. */
  reset(): void {
    this.#delay = this.#lateAnswers = 0;
    this.measureAt = Infinity;
  }

  /** The parent has got a check. */
  onAsked(): void {
    this.#askedAt = this.link.clock.now();
    if (this.#delay > 0) this.measureAt = this.#askedAt + LEISURE;
  }

  /** Takes note of a frame from the parent, and tells whether that was the one awaited. */
  onHeard(): boolean {
    const [now, usual] = [this.link.clock.now(), listenWindow(this.link.phy)];
    const took = now - this.#askedAt;
    if (took > usual + LAG) return false;
    this.#askedAt = LONG_AGO;
    const delay = took - PROMPT * usual;
    if (delay <= 0) {
      this.reset();
    } else {
      this.#delay = Math.max(delay, (delay + this.#delay) / 2);
      this.measureAt = ++this.#lateAnswers < PROOF ? now : now + LEISURE;
    }
    return true;
  }
}
