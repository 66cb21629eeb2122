import type { Clock, Microseconds, Timer } from "@rum-mesh/hal";

/** The list of started timers is not swept while it is shorter than this. */
const FIRST_SWEEP = 8;

/** A view of the board's clock whose timers can all be ended at once, so that no plugin has to. */
export class NodeClock implements Clock {
  readonly #clock: Clock;
  /** Every running timer, and some that no longer are: sweeping now and then costs less than keeping it exact. */
  #started: NodeTimer[] = [];
  #sweepAt = FIRST_SWEEP;
  #ended = false;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  now(): Microseconds {
    return this.#clock.now();
  }

  timer(callback: () => void): Timer {
    return new NodeTimer(this, this.#clock.timer(callback));
  }

  /** Stops every timer, for good. */
  end(): void {
    this.#ended = true;
    for (const timer of this.#started) timer.stop();
    this.#sweep();
  }

  /** Lists a timer that is about to start, and tells whether it may. */
  admit(timer: NodeTimer): boolean {
    if (this.#ended) return false;
    if (this.#started.length >= this.#sweepAt) this.#sweep();
    this.#started.push(timer);
    return true;
  }

  #sweep(): void {
    for (const timer of this.#started) timer.listed = timer.running;
    this.#started = this.#started.filter(({ listed }) => listed);
    this.#sweepAt = Math.max(FIRST_SWEEP, 2 * this.#started.length);
  }
}

class NodeTimer implements Timer {
  listed = false;

  constructor(
    private readonly owner: NodeClock,
    private readonly timer: Timer,
  ) {}

  get running(): boolean {
    return this.timer.running;
  }

  start(delay: Microseconds): this {
    this.listed ||= this.owner.admit(this);
    if (this.listed) this.timer.start(delay);
    return this;
  }

  stop(): void {
    this.timer.stop();
  }
}
