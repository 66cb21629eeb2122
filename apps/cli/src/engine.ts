import { setFlagsFromString } from "node:v8";
import type { Microseconds } from "@rum-mesh/hal";

/** V8 has a form of its own for whole numbers below this, which as microseconds is 36 minutes. */
const SMALL_INTEGERS = 2 ** 31;

/**
 * Sets V8 up for one long, busy loop. It saves a quarter of a simulation's CPU time, and changes no result.
 * Call it last, because Node.js then has to compile those of its own modules that it has yet to load.
 *
 * @param duration How much time is to be simulated.
 */
export function tuneEngine(duration: Microseconds = 0): void {
  // Frames wait in queues while a network forms, and V8 would conclude that all frames are long-lived.
  setFlagsFromString("--no-allocation-site-pretenuring");
  // Little survives a collection, so waking threads to share the work costs more than the work.
  setFlagsFromString("--no-parallel-scavenge");
  // A network's objects last, so the default of letting the heap grow fourfold between collections only wastes memory.
  setFlagsFromString("--heap-growing-percent=15");
  // The packet path is one deep chain of calls, which the default budget compiles many times over.
  setFlagsFromString("--max-inlined-bytecode-size-cumulative=200");
  // All code that has seen only small times is compiled anew when they grow. The clock's `now` gives them as
  // floating-point numbers from the start, for as long as it is not optimised itself. Its callers still inline it.
  if (duration >= SMALL_INTEGERS) setFlagsFromString("--turbo-filter=-now");
}
