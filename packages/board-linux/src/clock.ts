import type { Clock, Microseconds, Timer } from "@rum-mesh/hal";

/** `setTimeout` takes no more. */
const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;
/** A radio changes state in less than this, and is deaf meanwhile: too short a wait to round up to a millisecond. */
const SHORT: Microseconds = 500;

const now = (): Microseconds => Math.floor(performance.now() * 1e3);

/** The system's monotonic clock. Its timers never fire early, and keep the process alive while they run. */
export function realClock(): Clock {
  return { now, timer: (callback) => new RealTimer(callback) };
}

class RealTimer implements Timer {
  #cancel: (() => void) | undefined;
  #due: Microseconds = 0;

  constructor(private readonly callback: () => void) {}

  get running(): boolean {
    return this.#cancel !== undefined;
  }

  start(delay: Microseconds): this {
    if (!(delay >= 0)) throw new RangeError(`A delay cannot be ${delay}`);
    this.stop();
    this.#due = now() + delay;
    this.#wait(delay);
    return this;
  }

  stop(): void {
    this.#cancel?.();
    this.#cancel = undefined;
  }

  #wait(delay: Microseconds): void {
    if (delay < SHORT) {
      const immediate = setImmediate(this.#check);
      this.#cancel = () => clearImmediate(immediate);
    } else {
      const timeout = setTimeout(this.#check, Math.min(Math.ceil(delay / 1e3), LONGEST_TIMEOUT_MS));
      this.#cancel = () => clearTimeout(timeout);
    }
  }

  readonly #check = (): void => {
    const left = this.#due - now();
    if (left > 0) return this.#wait(left);
    this.#cancel = undefined;
    this.callback();
  };
}
