import type { Radio, TransmitStatus } from "@rum-mesh/hal";

/** One that waits for the radio, for one round: up to four attempts at a frame. */
export interface Turn {
  readonly bytes: Uint8Array;
  onRound(status: TransmitStatus): void;
  /** The transmitter's own note. */
  behind: Turn | undefined;
}

/** Gives the radio to each in turn. Each has one place at most, so a neighbour that is gone holds up no other. */
export class Transmitter {
  // A linked list, because an array that empties gives up its room, and this one does after nearly every frame.
  #first: Turn | undefined;
  #last: Turn | undefined;
  readonly #transmitted = this.#onTransmitted.bind(this);

  constructor(private readonly radio: Radio) {}

  enqueue(turn: Turn): void {
    if (this.#last === undefined) {
      this.#first = this.#last = turn;
      this.radio.transmit(turn.bytes, this.#transmitted);
    } else {
      this.#last = this.#last.behind = turn;
    }
  }

  /** Forgets all that wait. The round under way runs to its end. */
  flush(): void {
    if (this.#first) this.#first.behind = undefined;
    this.#last = this.#first;
  }

  #onTransmitted(status: TransmitStatus): void {
    const turn = this.#first;
    if (turn === undefined) return;
    const next = (this.#first = turn.behind);
    turn.behind = undefined;
    if (next === undefined) this.#last = undefined;
    else this.radio.transmit(next.bytes, this.#transmitted);
    turn.onRound(status);
  }
}
