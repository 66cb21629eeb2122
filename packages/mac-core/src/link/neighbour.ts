import type { Microseconds, Timer, TransmitStatus } from "@rum-mesh/hal";
import { MAX_FRAME_LENGTH } from "@rum-mesh/ieee802154";
import { isDataFrame } from "@rum-mesh/mac-frames";
import type { NeighbourLink } from "../seams";
import { HOLD_TIME, IDLE_SUPERVISION_TIME, LONG_AGO, SUPERVISION_TIME } from "../timing";
import { HopHistory } from "./delivery";
import { LinkEstimate } from "./estimate";
import type { Link } from "./link";
import { Kind, type Packet, ROUNDS, type Sender } from "./packet";
import { fail, PacketQueue } from "./queue";

/** Two messages within this time make a link busy, for as long again. */
const BUSY_TIME = Math.round(1.5 * SUPERVISION_TIME);
/** Under congestion the waits between rounds start this many doublings further on. */
const CONGESTED_DOUBLINGS = 2;

/** The parent or child that a neighbour is. */
export interface Relation {
  /** Whether a failed round says something of the link. */
  readonly countsFailures: boolean;
  /** The radio is done with a packet, and the queue has dealt with that. Plain success on a clean link is not told. */
  onRound(status: TransmitStatus): void;
  /**
   * The first packet has had all its rounds, and is still in the queue.
   *
   * @param isInDoubt Whether the neighbour may have it all the same. If not, the channel was always busy.
   */
  onFailed(packet: Packet, isInDoubt: boolean): void;
  /** A message has gone that had waited long. */
  onDelayed?(message: Packet): void;
  /** The link has become busy, so its next sign is due sooner. */
  onBusy(): void;
}

/**
 * The link to one node in range, with the frames that wait for it. The radio's own retries come so close together that two
 * hidden senders collide in all of them, so a frame that fails gets further rounds here, after random and growing waits.
 */
export class Neighbour implements NeighbourLink, Sender {
  readonly queue = new PacketQueue();
  readonly history = new HopHistory();
  relation: Relation | undefined;
  estimate = new LinkEstimate();
  isExtended = false;
  heardAt: Microseconds = LONG_AGO;
  isSleepy = false;
  /** While it is sleepy, only upkeep is sent after this. */
  listeningUntil: Microseconds = 0;
  /** Only upkeep goes. The rest waits, for as long as messages are held. */
  isBlocked = false;
  /** The relation is told of every round, and not only of those that bring news. */
  isWatched = false;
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
  ) {}

  get queueLength(): number {
    return this.queue.length;
  }

  /** It becomes the node's parent, or a child. */
  relate(relation: Relation, estimate: LinkEstimate): void {
    this.relation = relation;
    this.estimate = estimate;
    this.isExtended = this.isSleepy = this.isBlocked = this.isWatched = false;
    this.heardAt = this.link.clock.now();
    // A node that moves brings its traffic along, and two messages must pass to show that.
    this.#busyUntil = this.heardAt + 2 * BUSY_TIME;
    this.history.reset();
  }

  /** It is that no more. Gives all that waited for it, but for upkeep and what is under way. */
  unrelate(): Packet[] {
    this.relation = undefined;
    const packets = this.queue.take((packet) => packet !== this.#current && packet.kind !== Kind.upkeep);
    this.isSleepy = this.isBlocked = false;
    this.resume();
    return packets;
  }

  /** When a child is due another sign of its parent, if this was the last. Both ends work that out alike. */
  signDueAfter(sign: Microseconds): Microseconds {
    return sign + (sign < this.#busyUntil ? SUPERVISION_TIME : IDLE_SUPERVISION_TIME);
  }

  /** A message has gone either way. */
  noteMessage(now: Microseconds): void {
    const wasBusy = now < this.#busyUntil;
    const isBusy = now - this.#messageAt < BUSY_TIME;
    this.#messageAt = now;
    if (isBusy) this.#busyUntil = now + BUSY_TIME;
    if (isBusy && !wasBusy) this.relation?.onBusy();
  }

  send(packet: Packet): void {
    const { link, queue } = this;
    if (!link.isOpen) return packet.settle("not-joined");
    if (!link.hasRoom(this, packet.kind)) return fail(link.context, packet, "queue-full");
    if (packet.kind !== Kind.upkeep) queue.push(packet);
    else queue.insert(packet, (other) => other === this.#current || other.kind === Kind.upkeep);
    this.resume();
  }

  pause(duration: Microseconds): void {
    this.#pausedUntil = this.link.clock.now() + duration;
  }

  /** Fails all that waits. */
  flush(): void {
    const packets = this.queue.take(() => true);
    this.#finish();
    for (const packet of packets) fail(this.link.context, packet, "not-joined");
  }

  /** Sends the first packet, if it may go. */
  resume(): void {
    const { link, queue } = this;
    for (let packet = queue.first; packet && !this.#current; packet = queue.first) {
      const now = link.clock.now();
      if (this.isSleepy && now >= this.listeningUntil && packet.kind !== Kind.upkeep) return;
      const timeLeft = this.isSleepy ? HOLD_TIME : packet.since + HOLD_TIME - now;
      if (timeLeft <= 0) {
        queue.shift();
        fail(link.context, packet, "no-ack");
      } else if (this.isBlocked && packet.kind !== Kind.upkeep) {
        return this.#wait(timeLeft);
      } else if (now < this.#pausedUntil) {
        return this.#wait(this.#pausedUntil - now);
      } else {
        return this.#begin(packet, now);
      }
    }
  }

  onRound(packet: Packet, status: TransmitStatus): void {
    if (packet !== this.#current) return;
    const { link, relation } = this;
    const now = link.clock.now();
    const isData = isDataFrame(packet.bytes);
    if (relation && isData && !this.isExtended)
      link.emit("plainRound", { neighbour: this, finalDestination: packet.finalDestination, status });
    if (status !== "sent") return this.#onFailedRound(packet, status, now);

    this.heardAt = now;
    if (isData) this.history.onAcknowledged();
    if (packet.isKept) this.noteMessage(now);
    if (packet.gap > 0) this.pause(packet.gap);
    if (relation) this.estimate.record(true, packet.onAir.length / MAX_FRAME_LENGTH);
    this.queue.shift();
    this.#finish();
    if (this.isWatched) relation?.onRound(status);
    this.resume();
    link.onSent(packet, this, now);
  }

  #onFailedRound(packet: Packet, status: TransmitStatus, now: Microseconds): void {
    const { link, relation } = this;
    if (status === "channel-busy") link.onChannelBusy();
    else if (this.#doubtedAt === LONG_AGO) this.#doubtedAt = now;
    if (status === "no-ack" && relation?.countsFailures && !link.isCongested) this.estimate.record(false, 1);

    const isInDoubt = this.#doubtedAt !== LONG_AGO;
    // Congestion says nothing about the neighbour, so a message waits for it to pass.
    const hasRounds =
      ++this.#rounds < packet.maxRounds || (link.isCongested && packet.isKept && !this.isSleepy);
    const isStillACopy = !isInDoubt || now - this.#doubtedAt < link.duplicateLifetime / 2;
    if (hasRounds && isStillACopy && (this.isSleepy || now - packet.since < HOLD_TIME)) {
      const doublings = Math.min(this.#rounds + (link.isCongested ? CONGESTED_DOUBLINGS : 0), ROUNDS);
      this.#wait(link.context.board.random.below(link.fullHop << doublings));
      return relation?.onRound(status);
    }
    this.#finish();
    packet.isRepeat ||= isInDoubt && packet.isKept;
    if (relation) relation.onFailed(packet, isInDoubt);
    else this.giveUp(isInDoubt);
    this.resume();
    link.checkIdle();
  }

  /** Ends the first packet, which has failed. If that is a message, the link's role gets it back. */
  giveUp(isInDoubt: boolean): void {
    const packet = this.queue.shift();
    if (packet?.isKept) this.link.role.onUndelivered(packet);
    else if (packet) fail(this.link.context, packet, isInDoubt ? "no-ack" : "channel-busy");
  }

  #begin(packet: Packet, now: Microseconds): void {
    this.#current = packet;
    this.#rounds = 0;
    this.#doubtedAt = LONG_AGO;
    this.link.begin(packet, this, now);
  }

  #finish(): void {
    if (!this.#current) return;
    this.#current = undefined;
    this.link.active--;
  }

  #wait(delay: Microseconds): void {
    this.#timer ??= this.link.context.clock.timer(() => {
      const packet = this.#current;
      if (!packet) this.resume();
      // The timer may be left from before the packet's turn, when the radio has it still.
      else if (!packet.sender) this.link.transmit(packet, this);
    });
    this.#timer.start(delay);
  }
}
