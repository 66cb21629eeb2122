import { ByteReader, ByteWriter } from "@rum-mesh/bytes";
import type { Microseconds, TransmitStatus } from "@rum-mesh/hal";
import { MAX_FRAME_LENGTH } from "@rum-mesh/ieee802154";
import { asRepeat, type Datagram, HOP_BITS, isMessage, messageId } from "../frames/data";
import { DataType } from "../frames/fields";
import type { DataFrame } from "../frames/types";
import { idIn } from "../frames/upkeep";
import { HOLD, IDLE_PULSE, PULSE, LONG_AGO } from "../timing";
import type { LinkEstimate } from "./estimate";
import type { Done, Job, Lane, LaneOwner } from "./lane";
import type { Link } from "./link";

/** Two messages within this time make a link busy, for as long again. */
const BUSY = Math.round(1.5 * PULSE);
/** A miss is noticed only when the next message comes. After this long a silence it is too late to mend. */
const MEMORY = 4 * HOLD;
const COUNTS = 1 << HOP_BITS;
const COUNT_MASK = COUNTS - 1;

/**
 * The link between a parent and a child, as either end keeps it: how good it is, when the other end last gave a sign,
 * and whether a message has slipped through.
 *
 * An ACK names nobody, so a sender whose frame was lost can take another's for its own. That befalls about one hop in
 * 100,000. So each end counts its messages in their sequence numbers, and the other asks for those that it missed.
 */
export abstract class Bond implements LaneOwner {
  readonly lane: Lane;
  /** The other end keeps the bond as this one does, which Atmel's firmware does not. */
  isMutual = false;
  /** When a frame or an ACK last came from the other end. */
  lastSign: Microseconds;
  /** When a message last went either way. */
  protected lastMessage: Microseconds = LONG_AGO;

  /** The last messages, by their count. One that was not acknowledged is taken out, for its keeper has it. */
  readonly #sent: (Datagram | undefined)[] = Array.from({ length: COUNTS });
  readonly #since: Microseconds;
  #count: number;
  #expected: number | undefined;
  #sharedAt: Microseconds = LONG_AGO;
  #busyUntil: Microseconds;

  constructor(
    protected readonly link: Link,
    readonly address: number,
    readonly estimate: LinkEstimate,
  ) {
    this.lane = link.lane(address);
    this.lane.owner = this;
    this.#since = this.lastSign = link.clock.now();
    // A node that moves brings its traffic along, and two messages must pass to show that.
    this.#busyUntil = this.#since + 2 * BUSY;
    this.#count = link.nextSequence() & COUNT_MASK;
  }

  /** The other end has Atmel's firmware. Any other has made the bond mutual by now. */
  get isOriginal(): boolean {
    return !this.isMutual && this.link.clock.now() - this.#since > PULSE;
  }

  /** When the child is due another sign of its parent, if this was the last. Both ends work that out alike. */
  pulseAfter(sign: Microseconds): Microseconds {
    return sign + (sign < this.#busyUntil ? PULSE : IDLE_PULSE);
  }

  /** The frames that are still in the lane go on without it. */
  end(): void {
    if (this.lane.owner === this) this.link.disown(this.lane);
  }

  number(message: Datagram): number {
    if (this.link.clock.now() - this.lastMessage > MEMORY) this.#sent.fill(undefined);
    const count = (this.#count = (this.#count + 1) & COUNT_MASK);
    this.#sent[count] = message.type === DataType.repeat ? undefined : message;
    return (message.sequence & ~COUNT_MASK) | count;
  }

  onRound({ frame, bytes, message }: Job, status: TransmitStatus): void {
    // A trial keeps its own score.
    const isProbe = message === undefined && frame.kind === "data" && frame.type === DataType.probe;
    if (status !== "channel-busy" && !isProbe && (status === "sent" || !this.link.isCrowded))
      this.estimate.record(status === "sent", bytes.length / MAX_FRAME_LENGTH);
    if (status !== "sent") return;
    this.lastSign = this.link.clock.now();
    if (message) this.#noteTraffic();
  }

  onFailed({ message }: Job): void {
    if (message) this.#sent[this.#count] = undefined;
  }

  /** Takes note of a data frame from the other end. */
  heard(frame: DataFrame): void {
    this.lastSign = this.link.clock.now();
    if (frame.origin === this.address) {
      if (frame.type === DataType.missed) this.#onMissed(frame.payload);
      if (frame.type === DataType.slowDown) this.#onSlowDown(frame.payload);
    }
    if (!this.isMutual || !isMessage(frame)) return;
    this.#noteTraffic();
    const missed = (frame.sequence - (this.#expected ?? frame.sequence)) & COUNT_MASK;
    this.#expected = frame.sequence + 1;
    // What is missing before a notice is the message whose failure its sender knows of.
    if (missed === 0 || frame.type === DataType.repeat) return;
    // What is missing may be this message's notice.
    if (missed === 1) this.link.repeats.expect(messageId(frame));
    this.tell(DataType.missed, new ByteWriter(5).u32le(messageId(frame)).u8(missed).finish());
  }

  /** Tells the other end if the throttle has been raised since it last knew. */
  shareThrottle(): void {
    const { throttle } = this.link;
    if (throttle.interval === 0 || this.#sharedAt >= throttle.raisedAt || !this.isMutual) return;
    this.#sharedAt = throttle.raisedAt;
    this.tell(DataType.slowDown, new ByteWriter(4).u32le(throttle.interval).finish(), (status) => {
      if (status !== "sent") this.#sharedAt = LONG_AGO;
    });
  }

  abstract afterRound(): void;

  /** Sends the other end a datagram that is for it alone. */
  abstract tell(type: number, payload: Uint8Array, done?: Done): void;

  /** The next pulse is due sooner than it was. */
  protected abstract onBusy(): void;

  /** Sends a message that the other end never got. */
  protected abstract resend(message: Datagram): void;

  #noteTraffic(): void {
    const [now, wasBusy] = [this.lastSign, this.lastSign < this.#busyUntil];
    if (now - this.lastMessage < BUSY) this.#busyUntil = now + BUSY;
    this.lastMessage = now;
    if (!wasBusy && now < this.#busyUntil) this.onBusy();
  }

  #onSlowDown(payload: Uint8Array): void {
    const { throttle } = this.link;
    const interval = new ByteReader(payload).u32le();
    // What was lost while the jam built up was not the link's fault.
    if (!throttle.isFromElsewhere) this.estimate.fade(0);
    throttle.onTold(interval);
    if (throttle.interval <= interval) this.#sharedAt = throttle.raisedAt;
  }

  #onMissed(payload: Uint8Array): void {
    const id = idIn(payload);
    const after = this.#sent.findIndex((message) => message !== undefined && messageId(message) === id);
    if (after < 0) return;
    // Those further back have given their places to later messages.
    const remembered = COUNT_MASK - ((this.#count - after) & COUNT_MASK);
    const places = Array.from(
      { length: Math.min(payload[4] ?? 0, remembered) },
      (_, back) => (after - 1 - back) & COUNT_MASK,
    );
    const messages = places.reverse().flatMap((place) => this.#sent.splice(place, 1, undefined)[0] ?? []);
    for (const message of messages) this.resend(asRepeat(message));
  }
}
