import { type Microseconds, milliseconds } from "@rum-mesh/hal";
import type { VirtualClock } from "./clock";
import type { Runner } from "./runner";

/** Virtual time runs at most this far before sockets and signals get a turn. */
const SLICE = milliseconds(100);
/** A simulation that falls further behind than this runs slow, and does not race to catch up. */
const MAX_LAG = milliseconds(1000);
const LONGEST_SLEEP_MS = 60_000;

/** A simulation that follows the wall clock, so that real programs can talk to it. */
export interface LiveRun {
  /** Virtual seconds for each real one. 0 pauses. */
  speed: number;
  /** Resolves after {@link stop}, and rejects if a node throws. */
  readonly ended: Promise<void>;
  stop(): Promise<void>;
}

export class Pacer implements LiveRun {
  readonly ended: Promise<void>;

  #speed = 1;
  /** One moment on both clocks, from which the rest follows by the speed. */
  #anchor: { virtual: Microseconds; wallMs: number };
  #wake: (() => void) | undefined;
  #stopped = false;

  constructor(
    private readonly clock: VirtualClock,
    private readonly runner: Runner,
  ) {
    this.#anchor = { virtual: clock.now(), wallMs: performance.now() };
    this.ended = this.#run();
  }

  get speed(): number {
    return this.#speed;
  }

  set speed(speed: number) {
    if (!(speed >= 0 && Number.isFinite(speed))) throw new RangeError(`A speed cannot be ${speed}`);
    this.#anchor = { virtual: this.clock.now(), wallMs: performance.now() };
    this.#speed = speed;
    this.#wake?.();
  }

  stop(): Promise<void> {
    this.#stopped = true;
    this.#wake?.();
    return this.ended;
  }

  async #run(): Promise<void> {
    while (!this.#stopped) {
      const from = Math.max(this.clock.now(), Math.min(this.clock.nextTime, this.#due()));
      if (this.#due() - from > MAX_LAG * Math.max(1, this.#speed)) {
        this.#anchor = { virtual: from, wallMs: performance.now() };
      }
      await this.runner.runUntil(Math.min(this.#due(), from + SLICE));
      await this.#sleep();
    }
  }

  #due(): Microseconds {
    return (
      this.#anchor.virtual + Math.floor(milliseconds(performance.now() - this.#anchor.wallMs) * this.#speed)
    );
  }

  /** Until the next timer is due, or something outside uses the clock and may have set an earlier one. */
  #sleep(): Promise<void> {
    return new Promise((resolve) => {
      const ahead = this.clock.nextTime - this.#due();
      if (ahead <= 0 || this.#stopped) return void setImmediate(resolve);
      const wake = (this.#wake = () => {
        clearTimeout(timeout);
        this.#wake = this.clock.onNextUse = undefined;
        setImmediate(resolve);
      });
      const timeout = setTimeout(wake, Math.min(Math.ceil(ahead / this.#speed / 1000), LONGEST_SLEEP_MS));
      this.clock.onNextUse = () => {
        this.clock.idleUntil(this.#due());
        wake();
      };
    });
  }
}
