import type { Microseconds, Timer, TransmitStatus } from "@rum-mesh/hal";
import { DataType, EMPTY, encodeStatusRequest, NO_PATH, type ParentStatus } from "@rum-mesh/mac-frames";
import type { MacPort, Network, SendStatus } from "../api";
import { UPKEEP } from "../endpoint";
import type { Neighbour, Relation } from "../link/neighbour";
import type { Done, Packet } from "../link/packet";
import { fail } from "../link/queue";
import type { ParentView } from "../seams";
import { ANSWER_TIME, LONG_AGO, MOMENT, STATUS_TIME, SUPERVISION_TIME } from "../timing";
import type { Candidate } from "./candidates";
import type { Member } from "./member";

const DEFAULT_MAX_FAILURES = 8;
/** After more requests in a row than this with no status, a parent that still acknowledges frames is given up. */
const MAX_UNANSWERED = 4;

/** A place below a parent. */
export interface Place extends Network {
  readonly parent: number;
}

/**
 * A member's place, and the supervision of its parent. One timer runs until the parent owes a sign, and then a keep-alive
 * goes. Its ACK is answer enough, but that comes even from a parent that has hung or has forgotten its children. So
 * after a long time with only ACKs, the keep-alive asks for the parent's status.
 */
export class ParentLink implements ParentView, Relation {
  readonly link: Neighbour;
  readonly since: Microseconds;
  readonly countsFailures = true;
  place: Place;
  /** The parent has said that it has no path, and is looking for one. */
  isCutOffAbove = false;
  /** It has said that it does not know this node. */
  isReleased = false;

  readonly #timer: Timer;
  readonly #request: MacPort;
  readonly #poll: MacPort;
  /** Frames that have failed since the last ACK. */
  #failures = 0;
  /** Requests since the last status. */
  #unanswered = 0;
  #isAsking = false;
  #beaconAt = LONG_AGO;
  /** When the parent last showed that more than its radio is alive, and that it knows this node. */
  #provenAt: Microseconds;
  readonly #jitter: Microseconds;
  /** Since when it has taken messages. What waited before that was in no jam. */
  #openedAt: Microseconds = 0;

  /** @param epoch Until the parent says otherwise. */
  constructor(
    private readonly member: Member,
    readonly candidate: Candidate,
    address: number,
    public epoch: number,
  ) {
    const { link, context, mac } = member;
    this.place = placeBelow(candidate, address);
    this.link = link.neighbour(candidate.address);
    this.link.relate(this, candidate.estimate);
    this.since = this.#provenAt = link.clock.now();
    this.#jitter = context.board.random.below(STATUS_TIME / 4);
    this.#timer = context.clock.timer(() => this.#onTimeout());
    this.#request = mac.define(DataType.keepAlive, UPKEEP);
    this.#poll = mac.define(DataType.keepAlive, { ...UPKEEP, rounds: 1 });
    candidate.isParent = true;
  }

  /** False once the node needs another parent. Under congestion the parent gets a whole supervision time to give a sign. */
  get works(): boolean {
    if (this.isCutOffAbove || this.isReleased || this.#unanswered > MAX_UNANSWERED) return false;
    const { link, options } = this.member;
    return (
      this.#failures < (options.maxParentFailures ?? DEFAULT_MAX_FAILURES) ||
      (link.isCongested && link.clock.now() - this.#signAt < SUPERVISION_TIME)
    );
  }

  /** It works, and took the last frame. */
  get isSound(): boolean {
    return this.#failures === 0 && this.works;
  }

  get #signAt(): Microseconds {
    return Math.max(this.link.heardAt, this.#beaconAt);
  }

  /** Tells the parent that this node is extended, and how long it sleeps. Repeats wait for the answer. */
  introduce(): void {
    this.#ask((status) => {
      if (status !== "sent") return this.askStatus();
      if (this.link.isBlocked) this.#timer.start(ANSWER_TIME);
      else this.#plan();
    });
  }

  askStatus(): void {
    this.#provenAt = LONG_AGO;
    this.#plan();
  }

  vouch(): void {
    this.link.isExtended = false;
    this.epoch = 0;
    this.#onProof();
    this.#onNews();
  }

  /** Sends a message up, or holds it. */
  send(message: Packet): void {
    // Atmel's firmware cannot tell a second copy from a new message.
    if (message.isRepeat && this.epoch === 0) return fail(this.member.context, message, "no-ack");
    if (message.isRepeat && !this.link.isExtended) this.link.isBlocked = true;
    this.link.send(message);
  }

  /** Sends one keep-alive, of the kind that the parent's silence calls for. */
  keepAlive(done: Done): void {
    const isStatusDue =
      this.#unanswered > 0 || this.isCutOffAbove || this.member.link.clock.now() >= this.#statusAt;
    if (this.#failures > 0 || !isStatusDue) return this.#poll.send(this.link.address, EMPTY, done);
    this.#ask((status) => {
      if (status === "sent" && this.#isAsking) this.#unanswered++;
      done(status);
    });
  }

  /** Gives the messages that waited. What was learnt of the link is kept, so that the node does not soon return to a bad one. */
  end(): Packet[] {
    const { candidate } = this;
    this.#timer.stop();
    candidate.estimate.admit(candidate.lossDown);
    candidate.lossDown = 0;
    candidate.isParent = false;
    candidate.probedAt = this.member.link.clock.now();
    return this.link.unrelate();
  }

  // What the parent says.

  onFrame(): void {
    const { link } = this;
    this.candidate.signal.hear(this.member.link.rssi, link.heardAt);
    if (link.isExtended && this.#provenAt !== LONG_AGO) this.#provenAt = link.heardAt;
  }

  /** Takes its beacon, after its record has. */
  onBeacon(version: number): void {
    const { candidate } = this;
    this.#beaconAt = candidate.heardAt;
    if (!this.link.isExtended) return;
    // It has restarted, or has given up a child that may be this one.
    if (version !== candidate.version) return this.askStatus();
    const wasInDoubt = this.isCutOffAbove || this.#unanswered > 0;
    this.#onProof();
    if (this.#onPath() || wasInDoubt) this.#onNews();
    else this.member.onCost();
  }

  onStatus(status: ParentStatus): void {
    const { candidate, member } = this;
    member.sleeper?.onStatus();
    this.link.isExtended = true;
    this.epoch = status.epoch;
    candidate.showsVersion(status.version, candidate.loss > 0);
    candidate.lossDown = status.loss;
    this.#onProof();
    this.isCutOffAbove = status.hops === NO_PATH.hops;
    if (!this.isCutOffAbove) {
      candidate.offers(status);
      this.#onPath();
    }
    this.#onNews();
  }

  onRelease(): void {
    this.isReleased = true;
    this.#onNews();
  }

  // What the link says.

  onRound(status: TransmitStatus): void {
    const { link } = this.member;
    // During a search, a node of another network may have the parent's address.
    if (link.address !== this.place.address) return;
    if (status !== "sent" || this.#failures === 0) return this.member.onCost();
    this.#failures = 0;
    // A link that is nearly dead would otherwise be hammered, and deafen all who are near.
    if (this.link.queue.length > 0) this.link.pause(Math.round(SUPERVISION_TIME * this.candidate.loss ** 2));
    this.#onNews();
  }

  onFailed(packet: Packet, isInDoubt: boolean): void {
    // A message stays first in the queue, unless a second copy of it could not be told.
    if (!packet.isKept || (packet.isRepeat && this.epoch === 0)) {
      this.link.queue.shift();
      if (isInDoubt) this.#failures++;
      this.#onNews();
      return fail(this.member.context, packet, isInDoubt ? "no-ack" : "channel-busy");
    }
    if (isInDoubt) this.#failures++;
    this.#onNews();
  }

  onDelayed({ origin, since }: Packet): void {
    const { link } = this.member;
    link.emit("delayed", { origin, wait: link.clock.now() - Math.max(since, this.#openedAt) });
  }

  onBusy(): void {
    this.#plan();
  }

  // The timer.

  /** A sleeping node would pay for every request, and its parent answers any frame of a stranger. */
  get #statusAt(): Microseconds {
    const isSpared = this.link.isExtended && this.member.sleeper?.isSleepy;
    return this.#provenAt + (isSpared ? 4 : 1) * STATUS_TIME + this.#jitter;
  }

  /** A sleeping node hears no beacon, and a parent that is not extended sends none. */
  get #dueAt(): Microseconds {
    const { link } = this;
    if (!link.isExtended || this.member.sleeper?.isSleepy) return this.#statusAt;
    return Math.min(this.#statusAt, link.signDueAfter(this.#signAt) + MOMENT / 2);
  }

  #plan(): void {
    const { link, context } = this.member;
    if (this.link.relation !== this) return;
    if (this.#failures > 0) {
      // Quick at first, since a dead parent holds up all below. Congestion is no time to add to it.
      const longest = Math.min(2 * (this.#failures + 1) * link.fullHop, 2 * MOMENT);
      this.#timer.start(context.board.random.below(link.isCongested ? ANSWER_TIME : longest));
    } else {
      this.#timer.start(this.#unanswered > 0 ? 2 * ANSWER_TIME : Math.max(0, this.#dueAt - link.clock.now()));
    }
  }

  #onTimeout(): void {
    const { member, link } = this;
    // No status has come, so the parent may have Atmel's firmware, and be unable to tell a second copy.
    if (link.isBlocked && this.isSound) this.#onSilentParent();
    if (this.#unanswered > 0 && this.#failures === 0) member.emit("unanswered", this.#unanswered);
    if (link.relation !== this) return;
    if (!this.works) return member.onParentNews();
    const isInDoubt = this.#failures > 0 || this.#unanswered > 0;
    if (!isInDoubt && member.link.clock.now() < this.#dueAt) return this.#plan();
    const send = () => link.relation === this && this.keepAlive((status) => this.#onKeptAlive(status));
    if (isInDoubt) send();
    else member.whenAwake(send);
  }

  #onKeptAlive(status: SendStatus): void {
    if (this.link.relation !== this) return;
    if (status === "sent" || status === "no-ack") this.#plan();
    else this.#timer.start(this.member.context.board.random.below(ANSWER_TIME));
  }

  #onSilentParent(): void {
    for (const packet of this.link.queue.take(({ isRepeat }) => isRepeat))
      fail(this.member.context, packet, "no-ack");
    this.epoch = 0;
    this.#onNews();
  }

  #ask(done: Done): void {
    const { sleeper, context } = this.member;
    const sleepSeconds = Math.ceil((sleeper?.period ?? 0) / 1e6);
    this.#isAsking = true;
    this.#request.send(
      this.link.address,
      encodeStatusRequest({ eui64: context.board.eui64, sleepSeconds }),
      (status) => {
        if (status === "sent" && this.#isAsking) sleeper?.onAsked();
        done(status);
      },
    );
  }

  #onProof(): void {
    this.#provenAt = this.member.link.clock.now();
    this.#unanswered = 0;
    this.#isAsking = false;
  }

  /** Tells whether the node's depth has changed. */
  #onPath(): boolean {
    this.isCutOffAbove = false;
    if (this.place.hops === this.candidate.hops + 1) return false;
    this.place = placeBelow(this.candidate, this.place.address);
    return true;
  }

  #onNews(): void {
    const { link, member } = this;
    if (link.relation !== this) return;
    const isBlocked = !this.isSound;
    if (link.isBlocked && !isBlocked) this.#openedAt = member.link.clock.now();
    link.isBlocked = isBlocked;
    link.isWatched = this.#failures > 0;
    if (this.works) this.#plan();
    else this.#timer.stop();
    member.onParentNews();
    link.resume();
  }
}

function placeBelow({ channel, panId, address: parent, hops }: Candidate, address: number): Place {
  return { channel, panId, address, parent, hops: hops + 1 };
}
