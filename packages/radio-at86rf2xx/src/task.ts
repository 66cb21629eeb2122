import type { Clock, Microseconds, Timer } from "@rum-mesh/hal";

/**
 * A procedure that takes time. It yields the longest that it wants to wait, and may be resumed sooner.
 * Unlike a promise it runs on the clock's timers alone, so it keeps its order under virtual time.
 */
export type Steps<Result = void> = Generator<Microseconds, Result, void>;

/** Runs one procedure, and makes its calls to the outside while it waits, so that they may call back in. */
export class Task {
  readonly #timer: Timer;
  #steps: Steps | undefined;
  #calls: (() => void)[] = [];
  #nudges = 0;

  constructor(clock: Clock) {
    this.#timer = clock.timer(() => this.#resume());
  }

  get running(): boolean {
    return this.#steps !== undefined;
  }

  start(steps: Steps): void {
    this.#steps = steps;
    this.nudge();
  }

  /** Abandons the procedure where it is, and the calls that it has not yet made. */
  stop(): void {
    this.#steps = undefined;
    this.#calls = [];
    this.#timer.stop();
  }

  /** Ends the present wait, though not from within this call. */
  nudge(): void {
    this.#nudges++;
    if (this.running) this.#timer.start(0);
  }

  /** Makes a call when the procedure next waits. */
  later(call: () => void): void {
    this.#calls.push(call);
  }

  #resume(): void {
    const nudges = this.#nudges;
    const wait = this.#steps?.next().value ?? Infinity;
    if (this.#nudges === nudges && wait < Infinity) this.#timer.start(wait);
    try {
      for (let call = this.#calls.shift(); call; call = this.#calls.shift()) call();
    } finally {
      // One of them threw. The others are still owed.
      if (this.#calls.length > 0) this.nudge();
    }
  }
}

/** Waits this long, whatever happens meanwhile. */
export function* pause(clock: Clock, duration: Microseconds): Steps {
  const end = clock.now() + duration;
  for (let left = duration; left > 0; left = end - clock.now()) yield left;
}

/** Looks until the condition holds, at ever longer intervals, and tells whether it did within the limit. */
export function* until(
  clock: Clock,
  holds: () => boolean,
  limit: Microseconds,
  interval: Microseconds,
): Steps<boolean> {
  for (let waited = 0; !holds();) {
    if (waited >= limit) return false;
    const wait = Math.min(Math.max(interval, Math.floor(waited / 8)), limit - waited);
    const from = clock.now();
    yield wait;
    // The time by which a busy host comes late is not the chip's fault.
    waited += Math.min(clock.now() - from, wait);
  }
  return true;
}
