import type { NodeContext } from "@rum-mesh/core";
import type { Microseconds, Timer } from "@rum-mesh/hal";
import type { SendStatus } from "../api";
import { signal } from "../frames/data";
import { COORDINATOR, DataType } from "../frames/fields";
import type { Done } from "../link/lane";
import type { Link } from "../link/link";
import { ANSWER, fullHop, MOMENT } from "../timing";
import type { Uplink } from "./uplink";

/** A parent that has left this many checks unanswered may be one with Atmel's firmware, at the same address. */
const MAX_CHECKS = 2;

/**
 * Questions a parent that is in doubt, until the uplink's evidence clears it or gives it up. After a failed send or
 * a missed pulse, its radio's ACK is answer enough. But that comes even from a parent that has hung or forgotten its
 * children, so after a long time with no word it must send something.
 */
export class Inquiry {
  readonly #timer: Timer;
  readonly #since: Microseconds;
  #hasEcho = false;
  #isOver = false;

  /** @param done Called when there is a verdict that no frame from the parent has brought. */
  constructor(
    private readonly context: NodeContext,
    private readonly link: Link,
    private readonly uplink: Uplink,
    private readonly done: () => void,
  ) {
    this.#timer = context.clock.timer(() => this.start());
    this.#since = link.clock.now();
  }

  /** Whether the parent has given what was asked of it. */
  get isCleared(): boolean {
    const { uplink } = this;
    return uplink.isSound && uplink.unanswered === 0 && uplink.lastSign > this.#since;
  }

  start(): void {
    const { uplink } = this;
    if (uplink.failures > 0 || (uplink.unanswered === 0 && this.link.clock.now() < uplink.checkAt))
      return uplink.poll(this.#then(() => (this.isCleared ? this.done() : this.start())));
    if (++uplink.unanswered > MAX_CHECKS) uplink.isMutual = false;
    if (!uplink.works) return this.done();

    const then = this.#then(() => this.#timer.start(2 * ANSWER));
    if (uplink.isMutual || uplink.unanswered === 1) return uplink.check(then);
    uplink.reign = 0;
    // Atmel's firmware ignores checks. It hands a frame back only to a child that it knows, and a ping shows its way up.
    if (!this.#hasEcho) return uplink.echo(then);
    uplink.send(signal(uplink.place.address, COORDINATOR, DataType.pingRequest, new Uint8Array(2)), then);
  }

  stop(): void {
    this.#isOver = true;
    this.#timer.stop();
  }

  onEcho(): void {
    if (this.#hasEcho || this.uplink.unanswered < 2) return;
    this.#hasEcho = true;
    this.uplink.unanswered = 1;
    this.start();
  }

  #then(sent: () => void): Done {
    return (status) => {
      if (this.#isOver) return;
      if (status === "sent") sent();
      else this.#timer.start(this.context.board.random.below(this.#pauseAfter(status)));
    };
  }

  /** Quick at first, since a dead parent holds up all below. A jam is no time to add to it. */
  #pauseAfter(status: SendStatus): Microseconds {
    if (status !== "no-ack" || this.link.isJammed) return ANSWER;
    return Math.min(2 * (this.uplink.failures + 1) * fullHop(this.link.phy), 2 * MOMENT);
  }
}
