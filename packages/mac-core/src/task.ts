import type { Clock, Microseconds, Timer } from "@rum-mesh/hal";

/** What a task waits for: a time, which {@link Task.wake} can cut short, or the callback that it hands to this function. */
type Wait = Microseconds | ((resume: () => void) => void);

/** A procedure of several steps, written in their order. Unlike a promise it goes on at once, and can be dropped. */
export type Steps<Result = void> = Generator<Wait, Result, void>;

/** Runs one such procedure at a time. */
export class Task {
  readonly #timer: Timer;
  #steps: Steps | undefined;

  constructor(clock: Clock) {
    this.#timer = clock.timer(() => this.#resume(this.#steps));
  }

  /** Drops the procedure that is under way, and begins this one from a timer. */
  run(steps: Steps): void {
    this.#steps = steps;
    this.#timer.start(0);
  }

  stop(): void {
    this.#steps = undefined;
    this.#timer.stop();
  }

  /** Ends a wait for a time early: after this delay. */
  wake(delay: Microseconds = 0): void {
    if (this.#timer.running) this.#timer.start(delay);
  }

  #resume(steps: Steps | undefined): void {
    if (!steps || steps !== this.#steps) return;
    const { done, value } = steps.next();
    if (done || steps !== this.#steps) return;
    if (typeof value === "number") this.#timer.start(value);
    else value(() => this.#resume(steps));
  }
}

/** Waits for what a function gives to its callback. */
export function* outcome<Value>(start: (done: (value: Value) => void) => void): Steps<Value> {
  let result: Value | undefined;
  yield (resume) =>
    start((value) => {
      result = value;
      resume();
    });
  return result as Value;
}
