import type { Clock, Microseconds } from "@rum-mesh/hal";
import { ANSWER, HOLD, LEISURE } from "../timing";

/** This many scans within the window are a crowd's, because no node waits less than that between two of its own. */
const CROWD = { scans: 4, window: ANSWER / 2 };
/** In a crowd the time between a node's scans doubles from the first of these to the second. */
const SCAN_INTERVAL = { first: 2 * HOLD, longest: LEISURE };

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
  #interval = SCAN_INTERVAL.first;
  /** Since the node's last round began. */
  #hasHeardScan = false;

  constructor(private readonly clock: Clock) {}

  /** Begins a round, and tells whether it can do without a scan. With no parent in sight, a neighbour must have made one. */
  excusesScan(knowsParent: () => boolean): boolean {
    const [now, hasHeardScan] = [this.clock.now(), this.#hasHeardScan];
    this.#hasHeardScan = false;
    if (this.isThere && now < this.#nextScan && (hasHeardScan || knowsParent())) return true;
    if (this.isThere && now >= this.#nextScan)
      this.#interval = Math.min(2 * this.#interval, SCAN_INTERVAL.longest);
    this.#nextScan = now + this.#interval;
    return false;
  }

  heardScan(): void {
    const now = this.clock.now();
    this.#hasHeardScan = true;
    if (now >= this.#windowEnd) {
      this.#windowEnd = now + CROWD.window;
      this.#heardScans = 0;
    }
    if (++this.#heardScans >= CROWD.scans) this.isThere = true;
  }
}
