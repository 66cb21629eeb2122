import type { Microseconds, Random } from "@rum-mesh/hal";
import { COORDINATOR, DataType } from "../frames/fields";
import { encodeClaim, encodeLinkReport } from "../frames/upkeep";
import type { Mac } from "../api";
import { attemptsAt } from "../link/estimate";
import { HOLD, PULSE } from "../timing";
import type { Uplink } from "./uplink";

/** A link's quality, or its signal in dB, is reported again when it has changed by this much. */
const NEWS = { quality: 0.2, rssi: 10 };
/** A report waits at random up to this long, so that a tree that has just formed does not report all at once. */
const PATIENCE = 2 * HOLD;

/**
 * Tells the coordinator how good the link to the parent is, whenever that is news to it. One that has restarted is first
 * told where the node is, for its table may be an old copy.
 */
export class LinkReporter {
  #told: { uplink: Uplink; reign: number; quality: number; rssi: number } | undefined;
  #dueAt: Microseconds = Infinity;
  /** That of the coordinator which is known to have the node's place. */
  #reign = 0;
  #claimAt: Microseconds = Infinity;

  constructor(
    private readonly mac: Mac,
    private readonly random: Random,
    private readonly eui64: bigint,
  ) {}

  /** Sends a claim that is due, and tells when the next is. A sleeping node is awake only now. */
  claim({ reign, address: parent }: Uplink, now: Microseconds): Microseconds {
    const { mac, eui64 } = this;
    if (reign !== 0 && this.#reign !== 0 && reign !== this.#reign)
      this.#claimAt = mac.sleep ? now : now + this.random.below(PULSE);
    this.#reign = reign || this.#reign;
    if (now < this.#claimAt) return this.#claimAt;
    mac.port(DataType.claim).send(COORDINATOR, encodeClaim({ eui64, role: mac.role, parent }));
    return (this.#claimAt = Infinity);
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
    this.mac.port(DataType.linkReport).send(COORDINATOR, encodeLinkReport(quality, rssi));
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
