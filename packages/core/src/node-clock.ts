import type { Clock, Microseconds, Timer } from "@rum-mesh/hal";

/** A view of the board's clock whose timers can all be ended at once, so that no plugin has to. */
export class NodeClock implements Clock {
  readonly #clock: Clock;
  readonly #running = new Set<Timer>();
  #ended = false;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  now(): Microseconds {
    return this.#clock.now();
  }

  timer(callback: () => void): Timer {
    return new NodeClock.#Timer(this, callback);
  }

  /** Stops every timer, for good. */
  end(): void {
    this.#ended = true;
    for (const timer of this.#running) timer.stop();
  }

  static readonly #Timer = class implements Timer {
    readonly #owner: NodeClock;
    readonly #timer: Timer;

    constructor(owner: NodeClock, callback: () => void) {
      this.#owner = owner;
      this.#timer = owner.#clock.timer(() => {
        owner.#running.delete(this);
        callback();
      });
    }

    get running(): boolean {
      return this.#timer.running;
    }

    start(delay: Microseconds): this {
      if (this.#owner.#ended) return this;
      this.#owner.#running.add(this);
      this.#timer.start(delay);
      return this;
    }

    stop(): void {
      this.#owner.#running.delete(this);
      this.#timer.stop();
    }
  };
}
