import type { Microseconds, Timer, TransmitStatus } from "@rum-mesh/hal";
import { MAX_FRAME_LENGTH } from "@rum-mesh/ieee802154";
import { isDataFrame } from "@rum-mesh/mac-frames";
import type { NeighbourLink } from "../seams";
import { HOLD_TIME, IDLE_SUPERVISION_TIME, LONG_AGO, SUPERVISION_TIME } from "../timing";
import { HopHistory } from "./delivery";
import { LinkEstimate } from "./estimate";
import type { Link } from "./link";
import { type Packet, ROUNDS } from "./packet";
import { isUpkeep, PacketQueue } from "./queue";

/** Two messages within this time make a link busy, for as long again. */
const BUSY_TIME = Math.round(1.5 * SUPERVISION_TIME);
/** Under congestion the waits between rounds start this many doublings further on. */
const CONGESTED_DOUBLINGS = 2;
/** In hops' time: a message that has waited this long is told of. */
const DELAYED_HOPS = 32;

/** The parent or child that a neighbour is. */
export interface Relation {
  /** The radio is done with a packet. Success is told only while the neighbour `isWatched`. */
  onRound(status: TransmitStatus): void;
  /** The first packet has had all its rounds, and is still in the queue. If not in doubt, the channel was always busy. */
  onFailed(packet: Packet, isInDoubt: boolean): void;
  /** The link has become busy, so its next sign is due sooner. */
  onBusy(): void;
  onDelayed?(message: Packet): void;
}

/**
 * A node in range, and the transmit queue for it. The radio's own retries come so close together that two hidden senders
 * collide in all of them, so a frame that fails gets further rounds here, after random and growing waits.
 */
export class Neighbour extends PacketQueue implements NeighbourLink {
  readonly history = new HopHistory();
  relation: Relation | undefined;
  estimate = new LinkEstimate();
  isExtended = false;
  isWatched = false;
  heardAt = LONG_AGO;
  /** When its beacon was last heard, if it is the parent or a child. */
  beaconAt = LONG_AGO;
  isSleepy = false;
  /** While it is sleepy, only upkeep is sent after this. */
  listeningUntil: Microseconds = 0;
  /** Only upkeep goes. The rest waits, for as long as messages are held. */
  isBlocked = false;
  /** Until then a frame from it does not mean that it takes this node for its parent. */
  excusedUntil: Microseconds = 0;

  /** The first of the queue, from when its turn has come until it has had its rounds. */
  #current: Packet | undefined;
  #rounds = 0;
  /** When a round of it first went unacknowledged. From then on the neighbour may or may not have it. */
  #doubtedAt = LONG_AGO;
  #pausedUntil: Microseconds = 0;
  #messageAt = LONG_AGO;
  #busyUntil: Microseconds = 0;
  #timer: Timer | undefined;

  constructor(
    private readonly link: Link,
    readonly address: number,
  ) {
    super();
  }

  /** When a frame, an ACK or a beacon last came from it. */
  get signAt(): Microseconds {
    return Math.max(this.heardAt, this.beaconAt);
  }

  /** It becomes the node's parent or a child, or is that no more. Gives the messages that waited for it. */
  relate(relation?: Relation, estimate = new LinkEstimate()): Packet[] {
    const waiting = relation ? [] : this.take((packet) => packet !== this.#current && !isUpkeep(packet));
    this.relation = relation;
    this.estimate = estimate;
    this.isExtended &&= !relation;
    this.isSleepy = this.isBlocked = this.isWatched = false;
    this.heardAt = this.link.now;
    this.#busyUntil = 0;
    return waiting;
  }

  /** A node that moves brings its traffic along, and two messages must pass to show that. */
  expectTraffic(): void {
    this.#busyUntil = this.link.now + 2 * BUSY_TIME;
  }

  /** When a child is due another sign of its parent, if this was the last. Both ends work that out alike. */
  signDueAfter(sign: Microseconds): Microseconds {
    return sign + (sign < this.#busyUntil ? SUPERVISION_TIME : IDLE_SUPERVISION_TIME);
  }

  /** A message has gone either way. */
  noteMessage(now: Microseconds): void {
    const wasBusy = now < this.#busyUntil;
    if (now - this.#messageAt < BUSY_TIME) this.#busyUntil = now + BUSY_TIME;
    this.#messageAt = now;
    if (!wasBusy && now < this.#busyUntil) this.relation?.onBusy();
  }

  send(packet: Packet): void {
    const { link } = this;
    if (!link.isOpen) return packet.settle("not-joined");
    if (!link.hasRoom(this, packet)) return link.fail(packet, "queue-full");
    // Further down the tree it would overtake its routing frame.
    const mayOvertake = packet.isUrgent && (this === link.parent || packet.finalDestination === this.address);
    if (!isUpkeep(packet) && !mayOvertake) this.add(packet);
    else
      this.add(
        packet,
        (other) => other === this.#current || isUpkeep(other) || (other.isUrgent && !isUpkeep(packet)),
      );
    this.resume();
  }

  pause(duration: Microseconds): void {
    this.#pausedUntil = this.link.now + duration;
  }

  /** The packet whose turn it is gets one more round, at once. */
  cutShort(): void {
    this.#rounds = ROUNDS;
    if (this.#current && !this.#current.sender) this.#wait(0);
  }

  /** Fails all that waits. */
  flush(): void {
    this.#finish();
    for (const packet of this.take()) this.link.fail(packet, "not-joined");
  }

  /** Sends the first packet, if it may go. */
  resume(): void {
    const { link, first } = this;
    if (!first || this.#current) return;
    const { now } = link;
    const timeLeft = this.isSleepy ? HOLD_TIME : first.since + HOLD_TIME - now;
    const hold = link.radioGate && !isUpkeep(first) ? link.radioGate.hold() : 0;
    if (timeLeft <= 0) {
      link.fail(this.shift() as Packet, "no-ack", hold > 0 ? "no-airtime" : "no-ack");
      return this.resume();
    }
    if (this.isSleepy && now >= this.listeningUntil && !isUpkeep(first)) return;
    if (this.isBlocked && !isUpkeep(first)) return this.#wait(timeLeft);
    if (now < this.#pausedUntil) return this.#wait(this.#pausedUntil - now);
    if (hold > 0) return this.#wait(Math.min(hold, timeLeft));
    this.#current = first;
    this.#rounds = 0;
    this.#doubtedAt = LONG_AGO;
    link.begin(first, this, now);
  }

  onRound(packet: Packet, status: TransmitStatus): void {
    if (packet !== this.#current) return;
    const { link, relation } = this;
    const { now } = link;
    const isData = isDataFrame(packet.bytes);
    if (relation && isData && !this.isExtended)
      link.role.emit("plainRound", { neighbour: this, finalDestination: packet.finalDestination, status });
    if (status !== "sent") return this.#onFailedRound(packet, status, now);

    this.heardAt = now;
    if (isData) this.history.onAcknowledged();
    if (packet.isKept) this.noteMessage(now);
    if (packet.gap > 0) this.pause(packet.gap);
    if (relation) this.estimate.record(true, packet.onAir.length / MAX_FRAME_LENGTH);
    this.shift();
    this.#finish();
    if (this.isWatched) relation?.onRound(status);
    this.resume();
    if (packet.isKept && now - packet.since >= DELAYED_HOPS * link.fullHop && !link.isShort)
      relation?.onDelayed?.(packet);
    packet.settle(status);
    link.checkIdle();
  }

  /** Ends the first packet, which has failed. */
  giveUp(isInDoubt: boolean): void {
    const packet = this.shift() as Packet;
    if (packet.isKept && !this.relation) this.link.role.onUndelivered(packet);
    else this.link.fail(packet, isInDoubt ? "no-ack" : "channel-busy");
  }

  #onFailedRound(packet: Packet, status: TransmitStatus, now: Microseconds): void {
    const { link, relation, isSleepy } = this;
    if (status === "channel-busy") link.congest();
    else if (this.#doubtedAt === LONG_AGO) this.#doubtedAt = now;
    const { isCongested } = link;
    const isInDoubt = this.#doubtedAt !== LONG_AGO;
    // A child that sleeps may just have gone back to that.
    if (status === "no-ack" && relation && !isCongested && !isSleepy) this.estimate.record(false, 1);

    // Congestion says nothing about the neighbour, so a message waits for it to pass.
    const hasRounds = ++this.#rounds < packet.maxRounds || (isCongested && packet.isKept && !isSleepy);
    const isStillACopy = !isInDoubt || now - this.#doubtedAt < link.duplicateLifetime / 2;
    if (hasRounds && isStillACopy && now - packet.since < HOLD_TIME) {
      const doublings = Math.min(this.#rounds + (isCongested ? CONGESTED_DOUBLINGS : 0), ROUNDS);
      this.#wait(Math.max(this.#pausedUntil - now, 0) + link.random.below(link.fullHop << doublings));
      return relation?.onRound(status);
    }
    this.#finish();
    packet.isRepeat ||= isInDoubt && packet.isKept;
    if (relation) relation.onFailed(packet, isInDoubt);
    else this.giveUp(isInDoubt);
    this.resume();
    link.checkIdle();
  }

  #finish(): void {
    if (this.#current) this.link.active--;
    this.#current = undefined;
  }

  #wait(delay: Microseconds): void {
    this.#timer ??= this.link.timer(() => {
      if (!this.#current) this.resume();
      // The timer may be left from before the packet's turn, while the radio has it.
      else if (!this.#current.sender) this.link.transmit(this.#current, this);
    });
    this.#timer.start(delay);
  }
}
