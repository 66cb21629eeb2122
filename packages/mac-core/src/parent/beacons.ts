import type { Microseconds, Timer } from "@rum-mesh/hal";
import { BROADCAST } from "@rum-mesh/ieee802154";
import { DataType, encodePath, NO_PATH, superframeOf } from "@rum-mesh/mac-frames";
import { UPKEEP, UPKEEP_ONCE } from "../endpoint";
import { dwellTime, MOMENT, SLOW_TIME, STATUS_TIME } from "../timing";
import type { Children } from "./children";

/** The share of a scan's dwell time over which beacons spread, leaving the rest for CSMA-CA. */
const DWELL_SHARE = 0.4;

/**
 * Offers a parent to its neighbours: it answers scans and probes. Beacons are also the sign by which children know that
 * their parent lives: one frame reaches them all, and none is needed while they get ACKs.
 */
export class Beacons {
  /** What the last one said. */
  sentExcess = 0;

  readonly #soon: Timer;
  readonly #next: Timer;
  #sentAt: Microseconds = 0;
  /** With no other cause a beacon goes then, for neighbours that could do better. */
  #latestAt: Microseconds = 0;

  constructor(private readonly children: Children) {
    const { link, node } = children;
    this.#soon = link.timer(() => {
      this.#send();
      this.plan();
    });
    this.#next = link.timer(() => {
      if (this.#dueAt() <= link.now + 2 * MOMENT) this.#send();
      this.plan();
    });
    node.define(DataType.probe, UPKEEP, ({ origin, payload: { length } }) => {
      const answer = encodePath(
        (link.isExhausted ? undefined : node.offer(origin)) ?? NO_PATH,
        Math.min(length, link.maxPayload),
      );
      // The answer to a full probe gets a single round, so that the prober learns of a failure.
      node.tell(origin, DataType.probeAnswer, answer, undefined, length > 0 ? UPKEEP_ONCE : UPKEEP);
    });
  }

  /** After a random wait, because all parents in range answer the same request and many cannot hear each other. */
  sendSoon(): void {
    const { link, node } = this.children;
    if (!this.#soon.running && node.offer() && !link.isExhausted)
      this.#soon.start(link.random.below(DWELL_SHARE * dwellTime(link.phy)));
  }

  /** A beacon has no ACK, so one that must be heard is followed by more, after these delays. */
  announce(...delays: readonly Microseconds[]): void {
    this.sendSoon();
    for (const delay of delays) this.children.link.timer(() => this.sendSoon()).start(delay);
  }

  /** The next goes a moment or two before a child needs it: at random, so that neighbours do not keep colliding. */
  plan(): void {
    const { now, random } = this.children.link;
    this.#next.start(Math.max(this.#dueAt() - MOMENT - random.below(MOMENT) - now, MOMENT));
  }

  #dueAt(): Microseconds {
    let due = this.#latestAt;
    for (const { link } of this.children.values()) {
      if (!link.isExtended || link.isSleepy) continue;
      due = Math.min(
        due,
        link.signDueAfter(Math.max(link.heardAt, this.#sentAt)),
        this.#sentAt + STATUS_TIME,
      );
    }
    return due;
  }

  #send(): void {
    const { link, node, version: sequence } = this.children;
    const [path, { networkId, now, random }] = [node.offer(), link];
    [this.#sentAt, this.#latestAt] = [now, now + SLOW_TIME / 2 + random.below(SLOW_TIME / 2)];
    if (!path) return;
    this.sentExcess = path.excess;
    link.send(BROADCAST, {
      kind: "beacon",
      sequence,
      superframe: superframeOf(path),
      networkId,
      hops: path.hops,
    });
  }
}
