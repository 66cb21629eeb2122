import type { NodeContext } from "@rum-mesh/core";
import { type Microseconds, milliseconds, seconds, type Timer, type TransmitStatus } from "@rum-mesh/hal";
import { airtime, type Phy } from "@rum-mesh/ieee802154";
import type { RadioGate } from "@rum-mesh/mac-core";
import { ackAirtime, roundAirtime, worstAirtime } from "./airtime";
import { type Budget, UNCONCERNED } from "./budget";

/** What must be left in the budget. So messages never use up the airtime of upkeep, nor upkeep that of ACKs. */
const RESERVE = { forUpkeep: seconds(3), forAcks: milliseconds(300) };

/** Its frame type is 0. */
const isBeacon = (frame: Uint8Array) => ((frame[0] ?? 0) & 0x07) === 0;

/** Counts all that the radio sends, and stops it before the budget is empty. */
export class Gate implements RadioGate {
  readonly #deafness: Timer;
  #round: { readonly frame: Uint8Array; readonly since: Microseconds } | undefined;

  /** @param onHeld Told whenever something has to wait, or cannot go. */
  constructor(
    private readonly context: NodeContext,
    private readonly phy: Phy,
    private readonly budget: Budget,
    private readonly onHeld: () => void,
  ) {
    // A sleeping node turns the radio off again after its next wake.
    this.#deafness = context.clock.timer(() => context.board.radio.listen(true));
  }

  get airtime(): RadioGate["airtime"] {
    const { spent, capacity } = this.budget;
    return spent > capacity / 2 ? "exhausted" : spent > UNCONCERNED ? "short" : "ample";
  }

  hold(): Microseconds {
    return this.#waitFor(RESERVE.forUpkeep);
  }

  admits(frame: Uint8Array): boolean {
    this.#round = { frame, since: this.context.clock.now() };
    // Without it every child would send keep-alives, whose ACKs cost more.
    if (isBeacon(frame)) return this.#waitFor(airtime(this.phy, frame.length) + ackAirtime(this.phy)) === 0;
    // The same for any other frame, or the short ones would starve the long.
    return this.#waitFor(RESERVE.forAcks + worstAirtime(this.phy)) === 0;
  }

  onRound(status: TransmitStatus): void {
    if (!this.#round) return;
    const { frame, since } = this.#round;
    this.budget.spend(roundAirtime(this.phy, frame, status, this.context.clock.now() - since));
  }

  /** A radio acknowledges by itself, so it must not listen while there is no airtime for that. */
  onReceived(frame: Uint8Array): void {
    const ack = ackAirtime(this.phy, frame);
    if (ack === 0) return;
    this.budget.spend(ack);
    const wait = this.#waitFor(ack);
    if (wait === 0) return;
    this.context.board.radio.listen(false);
    this.#deafness.start(wait);
  }

  #waitFor(level: Microseconds): Microseconds {
    const wait = this.budget.timeUntil(level);
    if (wait > 0) this.onHeld();
    return wait;
  }
}
