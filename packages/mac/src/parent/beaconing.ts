import type { NodeContext } from "@rum-mesh/core";
import { seconds, type Timer } from "@rum-mesh/hal";
import { Superframe } from "../frames/fields";
import type { Link } from "../link/link";
import { dwellTime } from "../scanning";

/** The share of a scan's dwell time over which beacons spread, leaving the rest for CSMA-CA. */
const SPREAD = 0.4;
/** With no request for about this long a beacon goes unasked, for neighbours that could move up. */
const QUIET_LIMIT = seconds(300);

/**
 * Sends a parent's beacons. Each waits at random, because all parents in range answer the same request
 * and many cannot hear each other. Requests that come meanwhile share the one answer.
 */
export class Beaconer {
  readonly #timer: Timer;
  readonly #quiet: Timer;

  /** @param offer The node's hops to the coordinator, or undefined while it can take no child. */
  constructor(
    private readonly context: NodeContext,
    private readonly link: Link,
    private readonly offer: () => number | undefined,
  ) {
    this.#quiet = context.clock.timer(() => this.sendSoon());
    this.#timer = context.clock.timer(() => {
      const hops = offer();
      if (hops === undefined) return;
      const superframe = Superframe.nonBeacon | (hops === 0 ? Superframe.panCoordinator : 0);
      link.send({ kind: "beacon", superframe, networkId: link.networkId, hops });
    });
  }

  sendSoon(): void {
    if (this.#timer.running) return;
    this.#quiet.start(QUIET_LIMIT + this.context.board.random.below(QUIET_LIMIT));
    if (this.offer() === undefined) return;
    this.#timer.start(this.context.board.random.below(SPREAD * dwellTime(this.link.phy)));
  }
}
