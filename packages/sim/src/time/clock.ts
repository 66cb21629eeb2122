import { type Clock, type Microseconds, milliseconds, type Timer } from "@rum-mesh/hal";
import { type Entry, Heap } from "./heap";

/**
 * Nearly all events are a radio's, due within this time, while each node also has a few timers that are
 * seconds away. A heap for each kind keeps the cost of a frame from growing with the network.
 */
const SOON = milliseconds(20);

class VirtualTimer implements Timer, Entry {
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
    return this.#nextHeap().firstTime;
  }

  schedule(timer: VirtualTimer, delay: Microseconds): void {
    if (!(delay >= 0)) throw new RangeError(`A delay cannot be ${delay}`);
    timer.stop();
    const wait = Math.ceil(delay);
    const time = this.now() + wait;
    timer.order = this.#scheduled++;
    timer.heap = wait < SOON ? this.#soon : this.#later;
    timer.heap.add(timer, time);
  }

  /** Fires the next timer if it is due by `limit`, and tells whether there was one. */
  step(limit: Microseconds): boolean {
    const { first: timer, firstTime: time } = this.#nextHeap();
    if (!timer || time > limit) return false;
    timer.stop();
    this.#time = time;
    timer.callback();
    return true;
  }

  /** Moves on towards `time`, but not past a timer. */
  idleUntil(time: Microseconds): void {
    this.#time = Math.max(this.#time, Math.min(time, this.nextTime));
  }

  /** Of two timers that are due together, the one that was set for longer was set first. */
  #nextHeap(): Heap<VirtualTimer> {
    return this.#soon.firstTime < this.#later.firstTime ? this.#soon : this.#later;
  }
}
