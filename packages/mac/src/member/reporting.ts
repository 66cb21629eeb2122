import type { Microseconds, Random } from "@rum-mesh/hal";
import { COORDINATOR, DataType } from "../frames/fields";
import { encodeLinkReport } from "../frames/upkeep";
import type { Mac, MacPort } from "../api";
import { attemptsAt } from "../link/estimate";
import { HOLD } from "../timing";
import type { Uplink } from "./uplink";

/** A link's quality, or its signal in dB, is reported again when it has changed by this much. */
const NEWS = { quality: 0.2, rssi: 10 };
/** A report waits at random up to this long, so that a tree that has just formed does not report all at once. */
const PATIENCE = 2 * HOLD;

/** Tells the coordinator how good the link to the parent is, whenever that is news to it. */
export class LinkReporter {
  readonly #port: MacPort;
  #told: { uplink: Uplink; reign: number; quality: number; rssi: number } | undefined;
  #dueAt: Microseconds = Infinity;

  constructor(
    mac: Mac,
    private readonly random: Random,
  ) {
    this.#port = mac.port(DataType.linkReport);
  }

  /** When the next report is due, if there is anything to say. */
  dueAt(uplink: Uplink, now: Microseconds): Microseconds {
    if (!this.#hasNews(uplink)) this.#dueAt = Infinity;
    else if (this.#dueAt === Infinity) this.#dueAt = now + PATIENCE / 2 + this.random.below(PATIENCE / 2);
    return this.#dueAt;
  }

  send(uplink: Uplink): void {
    const [quality, { rssi }] = [1 / attemptsAt(uplink.loss), uplink.parent];
    this.#told = { uplink, reign: uplink.reign, quality, rssi };
    this.#dueAt = Infinity;
    this.#port.send(COORDINATOR, encodeLinkReport(quality, rssi));
  }

  #hasNews(uplink: Uplink): boolean {
    const told = this.#told;
    if (uplink.reign === 0) return false;
    return (
      told?.uplink !== uplink ||
      told.reign !== uplink.reign ||
      Math.abs(told.quality - 1 / attemptsAt(uplink.loss)) >= NEWS.quality ||
      Math.abs(told.rssi - uplink.parent.rssi) >= NEWS.rssi
    );
  }
}
