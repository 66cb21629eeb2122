import { DataType } from "../frames/fields";
import type { DataFrame } from "../frames/types";

/** A frame is a habit once this many like it have drawn no answer, or this many since one that did. */
const PROOF = { first: 2, again: 16 };
/** With this many kinds known, the one that was seen longest ago is forgotten. */
const MAX_KINDS = 16;

/**
 * Learns which frames of a sleeping child draw no answer, so that it need not listen for one. A parent cannot read an
 * application's mind, so it goes by a frame's destination, type and length. Messages of points vary in length, and begin
 * with their kind. They need no proof, for a node that awaits an answer to one stays awake or polls.
 */
export class Habits {
  /** How many more of each kind must go unanswered. The last is that of the child's last frame. */
  readonly #doubts = new Map<number, number>();
  #last: number | undefined;
  #lastType = 0;

  /** Notes a frame of the child's own, and tells whether it is a habit. */
  note({ finalDestination, type, payload }: DataFrame, followsLast: boolean): boolean {
    // As the fragments of a packet do.
    if (followsLast && type === this.#lastType) this.onAnswered();
    this.#lastType = type;
    const [shape = 0, proof] = type === DataType.points ? [payload[0], 0] : [payload.length, PROOF.first];
    const kind = (this.#last = (finalDestination << 16) | (type << 8) | shape);
    const doubt = this.#doubts.get(kind) ?? proof;
    const [oldest = kind] = this.#doubts.keys();
    if (!this.#doubts.delete(kind) && this.#doubts.size === MAX_KINDS) this.#doubts.delete(oldest);
    this.#doubts.set(kind, Math.max(doubt - 1, 0));
    return doubt === 0;
  }

  /** The child's last frame was not the end of its exchange. */
  onAnswered(): void {
    if (this.#last !== undefined) this.#doubts.set(this.#last, PROOF.again);
  }
}
