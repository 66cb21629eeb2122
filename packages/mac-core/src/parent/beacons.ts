import type { Microseconds, Timer } from "@rum-mesh/hal";
import { BROADCAST } from "@rum-mesh/ieee802154";
import { DataType, encodePath, NO_PATH, type Path, superframeOf } from "@rum-mesh/mac-frames";
import { UPKEEP } from "../endpoint";
import type { Link } from "../link/link";
import type { MessageSeam } from "../seams";
import { ANSWER_TIME, dwellTime, MOMENT, SLOW_TIME, STATUS_TIME, SUPERVISION_TIME } from "../timing";

/** The share of a scan's dwell time over which beacons spread, leaving the rest for CSMA-CA. */
const DWELL_SHARE = 0.4;
/** A beacon goes this much before a child needs it: at random, so that neighbours do not keep colliding. */
const EARLY = { least: MOMENT, most: 2 * MOMENT };

/** What beacons must know of the node's children. */
interface Audience {
  readonly size: number;
  readonly version: number;
  signDueAfter(beaconAt: Microseconds): Microseconds;
}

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
  #nextAt: Microseconds = 0;
  /** With no other cause a beacon goes then, for neighbours that could do better. */
  #latestAt: Microseconds = 0;

  constructor(
    private readonly link: Link,
    messages: MessageSeam,
    private readonly children: Audience,
    private readonly parent: { offer(to?: number): Path | undefined },
  ) {
    const { clock } = link.context;
    this.#soon = clock.timer(() => this.#send());
    this.#next = clock.timer(() => this.#onTimeout());
    // The answer to a full probe gets a single round, so that the prober learns of a failure.
    const short = messages.define(DataType.probeAnswer, UPKEEP);
    const full = messages.define(DataType.probeAnswer, { ...UPKEEP, rounds: 1 });
    messages.define(DataType.probe, UPKEEP, ({ origin, payload: { length } }) =>
      (length > 0 ? full : short).send(
        origin,
        encodePath(parent.offer(origin) ?? NO_PATH, Math.min(length, link.maxPayload)),
      ),
    );
  }

  /** After a random wait, because all parents in range answer the same request and many cannot hear each other. */
  sendSoon(): void {
    const { context, phy } = this.link;
    if (this.#soon.running || !this.parent.offer()) return;
    this.#soon.start(context.board.random.below(DWELL_SHARE * dwellTime(phy)));
    if (!this.#next.running) this.hasten();
  }

  /** A beacon is how children learn that their parent has restarted, and it has no ACK. So a few follow, after pauses that double. */
  announce(pause = ANSWER_TIME): void {
    this.sendSoon();
    if (this.children.size > 0 && pause < SUPERVISION_TIME)
      this.link.context.clock.timer(() => this.announce(2 * pause)).start(pause);
  }

  /** Looks again at when the next is due, within the supervision time of a busy link. */
  hasten(): void {
    const [now, wait] = [this.link.clock.now(), SUPERVISION_TIME - EARLY.most];
    if (this.#next.running && this.#nextAt <= now + wait) return;
    this.#nextAt = now + wait;
    this.#next.start(wait);
  }

  #onTimeout(): void {
    const { clock, context } = this.link;
    const now = clock.now();
    if (this.#dueAt() <= now + EARLY.most) this.#send();
    const early = EARLY.least + context.board.random.below(EARLY.most - EARLY.least);
    this.#nextAt = Math.max(this.#dueAt() - early, now + MOMENT);
    this.#next.start(this.#nextAt - now);
  }

  #dueAt(): Microseconds {
    const due = this.children.signDueAfter(this.#sentAt);
    return due === Infinity ? this.#latestAt : Math.min(due, this.#sentAt + STATUS_TIME);
  }

  #send(): void {
    const [{ link }, path] = [this, this.parent.offer()];
    this.#sentAt = link.clock.now();
    this.#latestAt = this.#sentAt + SLOW_TIME / 2 + link.context.board.random.below(SLOW_TIME / 2);
    if (!path) return;
    this.sentExcess = path.excess;
    link.send(BROADCAST, {
      kind: "beacon",
      sequence: this.children.version,
      superframe: superframeOf(path),
      networkId: link.networkId,
      hops: path.hops,
    });
  }
}
