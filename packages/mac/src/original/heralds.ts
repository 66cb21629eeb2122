import type { NodeContext } from "@rum-mesh/core";
import type { Timer } from "@rum-mesh/hal";
import { addressPayload, type Datagram, EMPTY, signal } from "../frames/data";
import { COORDINATOR, DataType } from "../frames/fields";
import { type Done, ROOM } from "../link/lane";
import type { Link } from "../link/link";
import type { Uplink } from "../member/uplink";
import { fullHop } from "../timing";

/** In hops' time: long enough for the routing frame that a herald draws to be out of the way. */
const LEAD = 2;
/** A coordinator that leaves this many questions unanswered is not asked again. */
const QUESTIONS = 3;

/** Where a datagram goes on to. */
type Pass = (datagram: Datagram, done: Done | undefined) => void;

/**
 * Atmel's coordinator loses a frame from one node to another whenever it must first send a routing frame. So an empty
 * frame, the herald, goes ahead to be lost in its place.
 *
 * Below Atmel's firmware a member cannot see which coordinator it has. It asks whether it is its own child: any
 * but Atmel's answers that it should drop that child, and then no more heralds go.
 */
export class Heralds {
  readonly #waiting: { readonly datagram: Datagram; readonly done: Done | undefined }[] = [];
  readonly #timer: Timer;
  #questions = 0;
  #isAnswered = false;

  constructor(
    private readonly context: NodeContext,
    private readonly link: Link,
    readonly uplink: Uplink,
    private readonly pass: Pass,
  ) {
    this.#timer = context.clock.timer(() => this.#release());
  }

  /** Whether this is a frame that an original coordinator may lose, at a node that can prevent it. */
  static concern({ origin, finalDestination }: Datagram, { reign, place }: Uplink): boolean {
    if (reign !== 0 || origin === COORDINATOR) return false;
    if (finalDestination === COORDINATOR || finalDestination === place.parent) return false;
    // A child of the coordinator does it for all below, so that their heralds and frames cannot interleave.
    return origin === place.address || place.parent === COORDINATOR;
  }

  onAnswer(): void {
    this.#isAnswered = true;
  }

  send(datagram: Datagram, done: Done | undefined): void {
    if (this.#isAnswered && this.#waiting.length === 0) return this.pass(datagram, done);
    if (datagram.type === DataType.herald) return;
    if (this.#waiting.length >= ROOM.own) {
      this.context.drop("queue-full");
      return done?.("queue-full");
    }
    if (this.#waiting.push({ datagram, done }) === 1) this.#announce(datagram);
  }

  #announce({ finalDestination }: Datagram): void {
    const { uplink } = this;
    const { address } = uplink.place;
    if (this.#isAnswered) return this.#release();
    if (this.#questions++ < QUESTIONS)
      uplink.send(signal(address, COORDINATOR, DataType.childQuery, addressPayload(address)));
    uplink.send(signal(address, finalDestination, DataType.herald, EMPTY), () =>
      this.#timer.start(LEAD * fullHop(this.link.phy)),
    );
  }

  #release(): void {
    const first = this.#waiting.shift();
    const [next] = this.#waiting;
    if (first) this.pass(first.datagram, first.done);
    if (next) this.#announce(next.datagram);
  }
}
