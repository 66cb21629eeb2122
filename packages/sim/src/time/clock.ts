import type { Clock, Microseconds, Timer } from "@rum-mesh/hal";
import { Heap } from "./heap";
import { type Spoke, timeOf, Wheel, WHEEL_SPAN } from "./wheel";

class VirtualTimer implements Timer, Spoke<VirtualTimer> {
  queue: "none" | "soon" | "later" = "none";
  tick = 0;
  next: VirtualTimer | undefined;
  slot = 0;

  constructor(
    private readonly clock: VirtualClock,
    readonly callback: () => void,
    readonly owner: unknown,
  ) {}

  get running(): boolean {
    return this.queue !== "none";
  }

  start(delay: Microseconds): this {
    this.clock.schedule(this, delay);
    return this;
  }

  stop(): void {
    if (this.queue !== "none") this.clock.cancel(this);
  }
}

/**
 * Time that jumps from one timer to the next, in whole microseconds.
 *
 * Nearly all events are a radio's, due within milliseconds, while each node also has a few timers that are seconds
 * away. A wheel for the former and a heap for the latter keep the cost of a frame from growing with the network.
 */
export class VirtualClock implements Clock {
  /** Called once, before the next use of the clock. A live run learns from it that the outside has stirred. */
  onNextUse: (() => void) | undefined;

  readonly #soon = new Wheel<VirtualTimer>();
  readonly #later = new Heap<VirtualTimer>();
  #time = 0;

  now(): Microseconds {
    if (this.onNextUse !== undefined) this.#notify();
    return this.#time;
  }

  /** @param owner The callback's `this`. It spares a bound function, which would be one more wait for memory. */
  timer(callback: () => void, owner?: unknown): Timer {
    return new VirtualTimer(this, callback, owner);
  }

  /** When the next timer is due. */
  get nextTime(): Microseconds {
    const soon = this.#soon.first(this.#time);
    return Math.min(soon ? timeOf(soon, this.#time) : Infinity, this.#later.firstTime);
  }

  schedule(timer: VirtualTimer, delay: Microseconds): void {
    if (!(delay >= 0)) throw new RangeError(`A delay cannot be ${delay}`);
    timer.stop();
    const wait = Math.ceil(delay);
    const time = this.now() + wait;
    if (wait < WHEEL_SPAN) {
      timer.queue = "soon";
      this.#soon.add(timer, time);
    } else {
      timer.queue = "later";
      timer.slot = this.#later.add(timer, time);
    }
  }

  cancel(timer: VirtualTimer): void {
    if (timer.queue === "soon") this.#soon.remove(timer);
    else this.#later.remove(timer.slot);
    timer.queue = "none";
  }

  /** Fires the next timer if it is due by `limit`, and tells whether there was one. */
  step(limit: Microseconds): boolean {
    let timer = this.#soon.first(this.#time);
    let time = timer === undefined ? Infinity : timeOf(timer, this.#time);
    // Of two timers that are due together, the one that was set for longer was set first.
    if (this.#later.firstTime <= time) {
      timer = this.#later.first;
      time = this.#later.firstTime;
    }
    if (timer === undefined || time > limit) return false;
    this.cancel(timer);
    this.#time = time;
    timer.callback.call(timer.owner);
    return true;
  }

  /** Moves on towards `time`, but not past a timer. */
  idleUntil(time: Microseconds): void {
    this.#time = Math.max(this.#time, Math.min(Math.floor(time), this.nextTime));
  }

  #notify(): void {
    const notify = this.onNextUse;
    this.onNextUse = undefined;
    notify?.();
  }
}
