import { type Clock, type Microseconds, seconds } from "@rum-mesh/hal";

/** More neighbours than this, all searching, are a crowd. A chain never has that many. */
const FEW_NEIGHBOURS = 2.5;
/** In a crowd a node scans this seldom. */
const SCAN_INTERVAL = seconds(60);

/**
 * Notices that many nodes nearby are searching too, as when a whole site is switched on. An unanswered request
 * then means a busy tree and not a bad parent: asking a worse one would only cost a move later. Scanning
 * again would make every parent in range repeat a beacon that the neighbours' scans bring anyway.
 */
export class Crowd {
  #heardScans = 0;
  #ownScans = 0;
  #nextScan: Microseconds = 0;

  constructor(private readonly clock: Clock) {}

  /** Searching neighbours scan about as often as this node does, so the ratio counts them. */
  get isThere(): boolean {
    return this.#heardScans > FEW_NEIGHBOURS * this.#ownScans;
  }

  get excusesScan(): boolean {
    return this.isThere && this.clock.now() < this.#nextScan;
  }

  heardScan(): void {
    this.#heardScans++;
  }

  scanned(): void {
    this.#ownScans++;
    this.#nextScan = this.clock.now() + SCAN_INTERVAL;
  }
}
