import type { Clock, Microseconds } from "@rum-mesh/hal";
import { ANSWER, HOLD } from "../timing";

/** This many scans within the window are a crowd's, because no node waits less than that between two of its own. */
const CROWD = { scans: 4, window: ANSWER / 2 };
/** In a crowd a node scans this seldom. */
const SCAN_INTERVAL = 2 * HOLD;

/**
 * Notices that many nodes nearby are searching too, as when a whole site is switched on. An unanswered request
 * then means a busy tree and not a bad parent: asking a worse one would only cost a move later. Scanning
 * again would make every parent in range repeat a beacon that the neighbours' scans bring anyway.
 */
export class Crowd {
  /** Once set it stays, for a crowd that spares its scans is no longer heard. */
  isThere = false;
  #heardScans = 0;
  #windowEnd: Microseconds = 0;
  #nextScan: Microseconds = 0;

  constructor(private readonly clock: Clock) {}

  get excusesScan(): boolean {
    return this.isThere && this.clock.now() < this.#nextScan;
  }

  heardScan(): void {
    const now = this.clock.now();
    if (now >= this.#windowEnd) {
      this.#windowEnd = now + CROWD.window;
      this.#heardScans = 0;
    }
    if (++this.#heardScans >= CROWD.scans) this.isThere = true;
  }

  scanned(): void {
    this.#nextScan = this.clock.now() + SCAN_INTERVAL;
  }
}
