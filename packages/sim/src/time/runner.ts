import { promiseHooks } from "node:v8";
import type { Microseconds } from "@rum-mesh/hal";
import type { VirtualClock } from "./clock";

/**
 * Fires a clock's timers as fast as it can. Code that awaits must run at the virtual instant at which
 * its promise settled, but yielding after every event would cost more than the events. So V8 reports
 * whether an event touched any promise, and only then is there a pause for the microtasks.
 */
export class Runner {
  running = false;
  /**
   * Node.js tells of a rejection that nobody handles only between turns of its event loop. With this each pause is
   * such a turn, so that a plugin's is told at its virtual instant, and they do not pile up until the end.
   */
  meetsRejections = false;
  #touchedPromises = false;

  constructor(private readonly clock: VirtualClock) {}

  /** Runs to `limit`, or until `finished`, which is asked only when promises have moved. */
  async runUntil(limit: Microseconds, finished: () => boolean = () => false): Promise<void> {
    if (this.running) throw new Error("The simulation is already running");
    this.running = true;
    const note = (): void => void (this.#touchedPromises = true);
    const unhook = promiseHooks.createHook({ init: note, settled: note }) as () => void;
    try {
      // From within a microtask, as after this line, the next tick comes when all others have run.
      await Promise.resolve();
      do {
        await new Promise((resolve) =>
          this.meetsRejections ? setImmediate(resolve) : process.nextTick(resolve),
        );
        if (finished()) return;
      } while (this.#runWhileSynchronous(limit));
      this.clock.idleUntil(limit);
    } finally {
      unhook();
      this.running = false;
    }
  }

  #runWhileSynchronous(limit: Microseconds): boolean {
    this.#touchedPromises = false;
    while (this.clock.step(limit)) if (this.#touchedPromises as boolean) return true;
    return false;
  }
}
