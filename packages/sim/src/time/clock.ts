import { type Clock, type Microseconds, milliseconds, type Timer } from "@rum-mesh/hal";
import { type Entry, Heap, precedes } from "./heap";

/**
 * Nearly all events are a radio's, due within this time, while each node also has a few timers that are
 * seconds away. A heap for each kind keeps the cost of a frame from growing with the network.
 */
const SOON = milliseconds(20);

class VirtualTimer implements Timer, Entry {
  time = NaN;
  order = 0;
  index = 0;
  heap: Heap<VirtualTimer> | undefined;

  constructor(
    private readonly clock: VirtualClock,
    readonly callback: () => void,
  ) {}

  get running(): boolean {
    return this.heap !== undefined;
  }

  start(delay: Microseconds): this {
    this.clock.schedule(this, delay);
    return this;
  }

  stop(): void {
    this.heap?.remove(this);
    this.heap = undefined;
  }
}

/** Time that jumps from one timer to the next. */
export class VirtualClock implements Clock {
  /** Called once, before the next use of the clock. A live run learns from it that the outside has stirred. */
  onNextUse: (() => void) | undefined;

  readonly #soon = new Heap<VirtualTimer>();
  readonly #later = new Heap<VirtualTimer>();
  #time = 0;
  #scheduled = 0;

  now(): Microseconds {
    if (this.onNextUse) {
      const notify = this.onNextUse;
      this.onNextUse = undefined;
      notify();
    }
    return this.#time;
  }

  timer(callback: () => void): Timer {
    return new VirtualTimer(this, callback);
  }

  /** When the next timer is due. */
  get nextTime(): Microseconds {
    return this.#next()?.time ?? Infinity;
  }

  schedule(timer: VirtualTimer, delay: Microseconds): void {
    if (!(delay >= 0)) throw new RangeError(`A delay cannot be ${delay}`);
    timer.stop();
    timer.time = this.now() + Math.ceil(delay);
    timer.order = this.#scheduled++;
    timer.heap = delay < SOON ? this.#soon : this.#later;
    timer.heap.add(timer);
  }

  /** Fires the next timer if it is due by `limit`, and tells whether there was one. */
  step(limit: Microseconds): boolean {
    const timer = this.#next();
    if (!timer || timer.time > limit) return false;
    timer.stop();
    this.#time = timer.time;
    timer.callback();
    return true;
  }

  /** Moves on towards `time`, but not past a timer. */
  idleUntil(time: Microseconds): void {
    this.#time = Math.max(this.#time, Math.min(time, this.nextTime));
  }

  #next(): VirtualTimer | undefined {
    const soon = this.#soon.first;
    const later = this.#later.first;
    return soon && (!later || precedes(soon, later)) ? soon : later;
  }
}
