import type { NodeContext } from "@rum-mesh/core";
import type { Microseconds, Timer } from "@rum-mesh/hal";
import { dataFrame, type Datagram, signal } from "../frames/data";
import { DataType } from "../frames/fields";
import type { DataFrame } from "../frames/types";
import type { Lane } from "../link/lane";
import type { Link } from "../link/link";
import { listenWindow, LONG_AGO } from "../timing";
import { Habits } from "./habits";

/**
 * Sends a sleeping child back to sleep when nothing is held for it and no answer is likely. Its listening window would
 * keep its radio on for twelve times as long as its frame does.
 */
export class Dismisser {
  readonly #habits = new Habits();
  readonly #soon: Timer;
  /** Of the child's last frame, until it has been dismissed. */
  #sequence: number | undefined;
  #heardAt: Microseconds = LONG_AGO;
  /** When a frame last went either way that another may follow. */
  #openAt: Microseconds = LONG_AGO;

  /** @param isHolding Whether anything waits for the child. */
  constructor(
    context: NodeContext,
    private readonly link: Link,
    private readonly lane: Lane,
    private readonly isHolding: () => boolean,
  ) {
    this.#soon = context.clock.timer(() => this.consider());
  }

  onHeard(frame: DataFrame): void {
    const followsLast = this.#isRecent(this.#heardAt);
    this.#heardAt = this.link.clock.now();
    this.#sequence = frame.sequence;
    // The parent itself answers these, if anyone does.
    const isUpkeep = frame.type === DataType.poll || frame.type === DataType.parentCheck;
    if (!isUpkeep && !this.#habits.note(frame, followsLast)) this.#openAt = this.#heardAt;
    // A frame for this node is dealt with first, and one that it passes on goes second.
    if (frame.finalDestination === this.link.address) this.#soon.start(0);
    else this.consider();
  }

  /** Something has come for the child. */
  onHeld({ type }: Datagram): void {
    if (type !== DataType.parentStatus && this.#isRecent(this.#heardAt)) this.#habits.onAnswered();
  }

  /** The child has taken something that was held. */
  onDelivered({ type }: Datagram): void {
    if (type === DataType.parentStatus) this.consider();
    else this.#openAt = this.link.clock.now();
  }

  consider(): void {
    const [{ link, lane }, sequence] = [this, this.#sequence];
    if (sequence === undefined || this.isHolding() || this.#isRecent(this.#openAt)) return;
    this.#sequence = undefined;
    if (link.isCrowded || lane.length > 0) return;
    const dismissal = signal(link.address, lane.address, DataType.dismissal, Uint8Array.of(sequence));
    lane.send(dataFrame(lane.address, dismissal), undefined, 1);
  }

  #isRecent(time: Microseconds): boolean {
    return this.link.clock.now() - time < listenWindow(this.link.phy);
  }
}
