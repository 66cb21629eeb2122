import type { NodeContext } from "@rum-mesh/core";
import type { Microseconds, Timer, TransmitStatus } from "@rum-mesh/hal";
import type { SendStatus } from "../api";

export type Done = (status: SendStatus) => void;

/** A frame that finds this many waiting is refused as `queue-full`. */
const QUEUE_LIMIT = 32;

interface Job {
  readonly frame: Uint8Array;
  readonly tries: number;
  readonly done: Done | undefined;
}

/**
 * Feeds the radio one frame at a time, strictly in order: data must never overtake the routing frame
 * that it follows. The radio's own retries come so close together that two hidden senders collide in
 * all of them, so a failed frame is tried again here after a random and growing wait.
 */
export class Transmitter {
  readonly #queue: Job[] = [];
  readonly #retry: Timer;
  #failures = 0;
  /** What the radio is sending. It is no longer in the queue if that was flushed meanwhile. */
  #inFlight: Job | undefined;

  constructor(
    private readonly context: NodeContext,
    private readonly firstRetryWindow: Microseconds,
  ) {
    this.#retry = context.clock.timer(() => this.#next());
  }

  send(frame: Uint8Array, tries: number, done: Done | undefined): void {
    const job = { frame, tries, done };
    if (this.#queue.length >= QUEUE_LIMIT) return this.#finish(job, "queue-full");
    this.#queue.push(job);
    this.#next();
  }

  /** Fails all that is waiting. */
  flush(status: SendStatus): void {
    this.#retry.stop();
    this.#failures = 0;
    for (const job of this.#queue.splice(0)) this.#finish(job, status);
  }

  #next(): void {
    const job = this.#queue[0];
    if (!job || this.#inFlight || this.#retry.running) return;
    this.#inFlight = job;
    this.context.board.radio.transmit(job.frame, this.#transmitted);
  }

  readonly #transmitted = (status: TransmitStatus): void => {
    const job = this.#inFlight;
    this.#inFlight = undefined;
    if (!job || job !== this.#queue[0]) return this.#next();
    if (status !== "sent" && ++this.#failures < job.tries) {
      this.#retry.start(this.context.board.random.below(this.firstRetryWindow << (this.#failures - 1)));
      return;
    }
    this.#queue.shift();
    this.#failures = 0;
    this.#next();
    this.#finish(job, status);
  };

  #finish(job: Job, status: SendStatus): void {
    if (status !== "sent") this.context.drop(status);
    job.done?.(status);
  }
}
