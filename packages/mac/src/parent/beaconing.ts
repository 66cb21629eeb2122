import type { NodeContext } from "@rum-mesh/core";
import type { Microseconds, Timer } from "@rum-mesh/hal";
import { dataFrame, signal } from "../frames/data";
import { DataType, MAX_ADDRESS } from "../frames/fields";
import type { DataFrame } from "../frames/types";
import { encodePath, NO_PATH, type Path, superframeOf } from "../frames/upkeep";
import { ROUNDS } from "../link/lane";
import type { Link } from "../link/link";
import { ANSWER, CHECK, dwellTime, LEISURE, MOMENT, PULSE } from "../timing";
import type { Children } from "./children";

/** The share of a scan's dwell time over which beacons spread, leaving the rest for CSMA-CA. */
const DWELL_SHARE = 0.4;
/** A pulse goes this much before it is due: at random, so that neighbours do not keep colliding. */
const EARLY = { least: MOMENT, most: 2 * MOMENT };

/**
 * Offers a parent to its neighbours. Beacons answer scans, and are also the pulse by which children know that
 * their parent lives: one frame reaches them all, and none is needed while they get ACKs.
 */
export class Beaconer {
  /** What the last beacon said. */
  sentExcess = 0;

  readonly #soon: Timer;
  readonly #pulse: Timer;
  #sentAt: Microseconds = 0;
  #beatAt: Microseconds = 0;
  /** With no other cause a beacon goes then, for neighbours that could do better. */
  #leisureAt: Microseconds = 0;

  /** @param offer The node's path, or undefined while it can take no child. */
  constructor(
    private readonly context: NodeContext,
    private readonly link: Link,
    private readonly children: Children,
    private readonly offer: () => Path | undefined,
  ) {
    this.#soon = context.clock.timer(() => this.#send());
    this.#pulse = context.clock.timer(() => this.#beat());
  }

  /** After a random wait, because all parents in range answer the same request and many cannot hear each other. */
  sendSoon(): void {
    if (this.#soon.running || !this.offer()) return;
    this.#soon.start(this.context.board.random.below(DWELL_SHARE * dwellTime(this.link.phy)));
    if (!this.#pulse.running) this.hasten();
  }

  /**
   * A beacon is how children learn that their parent has restarted, and it has no ACK. So a few follow the first,
   * after pauses that double.
   */
  proclaim(pause = ANSWER): void {
    this.sendSoon();
    if (this.children.size > 0 && pause < PULSE)
      this.context.clock.timer(() => this.proclaim(2 * pause)).start(pause);
  }

  /** Looks again at when the next pulse is due, within a pulse from now. */
  hasten(): void {
    const [now, wait] = [this.link.clock.now(), PULSE - EARLY.most];
    if (this.#pulse.running && this.#beatAt <= now + wait) return;
    this.#beatAt = now + wait;
    this.#pulse.start(wait);
  }

  /** Hands a probe's length back. An answer to a long one gets a single round, so that the prober learns of a failure. */
  answer({ source, payload }: DataFrame, path: Path | undefined): void {
    if (source > MAX_ADDRESS) return this.context.drop("bad-origin");
    const answer = signal(
      this.link.address,
      source,
      DataType.probeAnswer,
      encodePath(path ?? NO_PATH, payload.length),
    );
    this.link.send(dataFrame(source, answer), undefined, payload.length > 0 ? 1 : ROUNDS);
  }

  #beat(): void {
    if (this.#dueAt() <= this.link.clock.now() + EARLY.most) this.#send();
    this.#plan();
  }

  #plan(): void {
    const now = this.link.clock.now();
    const early = EARLY.least + this.context.board.random.below(EARLY.most - EARLY.least);
    this.#beatAt = Math.max(this.#dueAt() - early, now + MOMENT);
    this.#pulse.start(this.#beatAt - now);
  }

  #dueAt(): Microseconds {
    const due = this.children.pulseDue(this.#sentAt);
    return due === Infinity ? this.#leisureAt : Math.min(due, this.#sentAt + CHECK.after);
  }

  #send(): void {
    const path = this.offer();
    this.#sentAt = this.link.clock.now();
    this.#leisureAt = this.#sentAt + LEISURE / 2 + this.context.board.random.below(LEISURE / 2);
    if (!path) return;
    this.sentExcess = path.excess;
    this.link.send({
      kind: "beacon",
      sequence: this.children.roster,
      superframe: superframeOf(path),
      networkId: this.link.networkId,
      hops: path.hops,
    });
  }
}
