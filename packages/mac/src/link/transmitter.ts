import type { NodeContext } from "@rum-mesh/core";
import type { Microseconds, Radio, Timer, TransmitStatus } from "@rum-mesh/hal";
import type { SendStatus } from "../api";

export type Done = (status: SendStatus) => void;

/** A frame that finds this many waiting is refused as `queue-full`. */
const QUEUE_LIMIT = 32;

interface Job {
  readonly frame: Uint8Array;
  readonly tries: number;
  readonly done: Done | undefined;
  next: Job | undefined;
}

/**
 * Feeds the radio one frame at a time, strictly in order: data must never overtake the routing frame
 * that it follows. The radio's own retries come so close together that two hidden senders collide in
 * all of them, so a failed frame is tried again here after a random and growing wait.
 */
export class Transmitter {
  // A linked list, because an array that empties gives up its room, and this one does after nearly every frame.
  #first: Job | undefined;
  #last: Job | undefined;
  #length = 0;
  readonly #radio: Radio;
  readonly #retry: Timer;
  readonly #transmitted = this.#onTransmitted.bind(this);
  #failures = 0;
  /** What the radio is sending. It is no longer in the queue if that was flushed meanwhile. */
  #inFlight: Job | undefined;

  constructor(
    private readonly context: NodeContext,
    private readonly firstRetryWindow: Microseconds,
  ) {
    this.#radio = context.board.radio;
    this.#retry = context.clock.timer(() => this.#next());
  }

  send(frame: Uint8Array, tries: number, done: Done | undefined): void {
    const job = { frame, tries, done, next: undefined };
    if (this.#length >= QUEUE_LIMIT) return this.#finish(job, "queue-full");
    if (this.#last === undefined) this.#first = job;
    else this.#last.next = job;
    this.#last = job;
    this.#length++;
    this.#next();
  }

  /** Fails all that is waiting. */
  flush(status: SendStatus): void {
    this.#retry.stop();
    this.#failures = 0;
    const first = this.#first;
    this.#first = this.#last = undefined;
    this.#length = 0;
    for (let job = first; job; job = job.next) this.#finish(job, status);
  }

  #next(): void {
    const job = this.#first;
    if (job === undefined || this.#inFlight !== undefined || (this.#failures > 0 && this.#retry.running))
      return;
    this.#inFlight = job;
    this.#radio.transmit(job.frame, this.#transmitted);
  }

  #onTransmitted(status: TransmitStatus): void {
    const job = this.#inFlight;
    this.#inFlight = undefined;
    if (job === undefined || job !== this.#first) return this.#next();
    if (status !== "sent" && ++this.#failures < job.tries) {
      this.#retry.start(this.context.board.random.below(this.firstRetryWindow << (this.#failures - 1)));
      return;
    }
    this.#first = job.next;
    if (--this.#length === 0) this.#last = undefined;
    this.#failures = 0;
    this.#next();
    this.#finish(job, status);
  }

  #finish(job: Job, status: SendStatus): void {
    if (status !== "sent") this.context.drop(status);
    job.done?.(status);
  }
}
