import type { Microseconds, Timer, TransmitStatus } from "@rum-mesh/hal";
import { DataType, EMPTY, NO_PATH, type ParentStatus, STATUS_REQUEST } from "@rum-mesh/mac-frames";
import type { Network } from "../api";
import { UPKEEP_ONCE } from "../endpoint";
import type { Neighbour, Relation } from "../link/neighbour";
import type { Done, Packet } from "../link/packet";
import type { ParentView } from "../seams";
import { ANSWER_TIME, backoff, LONG_AGO, MOMENT, SLOW_TIME, STATUS_TIME, SUPERVISION_TIME } from "../timing";
import type { Candidate } from "./candidates";
import type { Member } from "./member";

const DEFAULT_MAX_FAILURES = 8;
/** After more requests in a row than this with no status, a parent that still acknowledges frames is given up. */
const MAX_UNANSWERED = 4;

/**
 * A member's place, and the supervision of its parent. One timer runs until the parent owes a sign, and then a keep-alive
 * goes. Its ACK is answer enough, but that comes even from a parent that has hung or has forgotten its children. So
 * after a long time with only ACKs, the keep-alive asks for the parent's status.
 */
export class ParentLink implements ParentView, Relation {
  readonly link: Neighbour;
  readonly since: Microseconds;
  place: Network;
  /** The parent has said that it has no path, and is looking for one. */
  isCutOffAbove = false;
  /** It has said that it does not know this node. */
  isReleased = false;

  readonly #timer: Timer;
  readonly #jitter: Microseconds;
  /** Frames that have failed since the last ACK. */
  #failures = 0;
  /** Requests since the last status. */
  #unanswered = 0;
  #isAsking = false;
  /** When the parent last showed that more than its radio is alive, and that it knows this node. */
  #provenAt: Microseconds;
  /** A message that has failed waits until then. A link that is nearly dead would otherwise be hammered, and deafen all who are near. */
  #restingUntil: Microseconds = 0;
  /** Since when it has taken messages. What waited before that was not held up by congestion. */
  #openedAt: Microseconds = 0;

  /** @param epoch Until the parent says otherwise. */
  constructor(
    private readonly member: Member,
    readonly candidate: Candidate,
    address: number,
    public epoch: number,
  ) {
    const { link } = member;
    const { channel, panId, address: parent, hops } = candidate;
    this.place = { channel, panId, address, parent, hops: hops + 1 };
    this.link = link.parent = link.neighbour(parent);
    this.link.relate(this, candidate);
    if (!member.isMassJoin) this.link.expectTraffic();
    this.since = this.#provenAt = link.now;
    this.#jitter = link.random.below(STATUS_TIME / 4);
    this.#timer = link.timer(() => this.#onTimeout());
  }

  /** False once the node needs another parent. Under congestion the parent gets a whole supervision time to give a sign. */
  get works(): boolean {
    if (this.isCutOffAbove || this.isReleased || this.#unanswered > MAX_UNANSWERED) return false;
    const { link, options } = this.member;
    const isDrownedOut = link.isCongested && link.now - this.link.signAt < SUPERVISION_TIME;
    return this.#failures < (options.maxParentFailures ?? DEFAULT_MAX_FAILURES) || isDrownedOut;
  }

  /** It did not take the last frame. */
  get isSilent(): boolean {
    return this.#failures > 0;
  }

  /** It works, and took the last frame. */
  get isSound(): boolean {
    return !this.isSilent && this.works;
  }

  /** Asks for the parent's status, which also tells it that this node is extended, and how long it sleeps. */
  introduce(done: Done = (status) => (status === "sent" ? this.#plan() : this.askStatus())): void {
    const { member } = this;
    const request = {
      eui64: member.context.board.eui64,
      sleepSeconds: Math.ceil((member.sleep?.period ?? 0) / 1e6),
    };
    this.#isAsking = true;
    member.tell(this.link.address, DataType.keepAlive, STATUS_REQUEST.encode(request), (status) => {
      // The status can come before the radio has said that the request was sent.
      if (status === "sent" && this.#isAsking) member.sleep?.onAsked();
      done(status);
    });
  }

  askStatus(): void {
    this.#provenAt = LONG_AGO;
    this.#plan();
  }

  vouch(): void {
    this.link.isExtended = this.candidate.isExtended = false;
    this.epoch = 0;
    this.#onProof(true);
  }

  /** Sends one keep-alive, of the kind that the parent's silence calls for. */
  keepAlive(done: Done): void {
    const { member } = this;
    const isStatusDue = this.#unanswered > 0 || this.isCutOffAbove || member.link.now >= this.#statusAt;
    if (this.#failures > 0 || !isStatusDue)
      return member.tell(this.link.address, DataType.keepAlive, EMPTY, done, UPKEEP_ONCE);
    this.#unanswered++;
    this.introduce(done);
  }

  /** Gives the messages that waited. What was learnt of the link is kept, so that the node does not soon return to a bad one. */
  end(): Packet[] {
    const { candidate, member } = this;
    this.#timer.stop();
    candidate.fade(1, candidate.lossDown);
    candidate.lossDown = 0;
    candidate.probedAt = member.link.now;
    member.link.parent = undefined;
    const waiting = this.link.relate();
    // Only messages are of use to another parent.
    for (const packet of waiting) if (!packet.isKept) member.link.fail(packet, "no-ack");
    return waiting.filter(({ isKept }) => isKept);
  }

  // What the parent says.

  onFrame(): void {
    const { link } = this;
    this.candidate.noteSignal(this.member.link.rssi, link.heardAt);
    if (link.isExtended && this.#provenAt !== LONG_AGO) this.#provenAt = link.heardAt;
    // It is back, and the next round of the search will try it first.
    if (this.isSilent) this.member.searchNow();
  }

  /** With another version it has restarted, or has given up a child that may be this one. */
  onBeacon(version: number): void {
    const { link, candidate } = this;
    link.beaconAt = candidate.heardAt;
    if (!link.isExtended) return;
    // It has started afresh, so what failed meanwhile says nothing of the link. Its next version may happen to be near its last.
    if (version === 0 || candidate.showsRestart(version)) candidate.fade(0);
    if (version !== candidate.version) {
      // A pause after failed frames would hold the request up.
      link.pause(0);
      return this.askStatus();
    }
    const isNews = this.isCutOffAbove || this.#unanswered > 0 || this.place.hops !== candidate.hops + 1;
    this.isCutOffAbove = false;
    this.#onProof(isNews);
  }

  onStatus({ hops, excess, version, epoch, loss }: ParentStatus): void {
    const { candidate } = this;
    this.#isAsking = false;
    this.member.sleep?.onStatus();
    this.link.isExtended = candidate.isExtended = true;
    this.epoch = epoch;
    candidate.noteVersion(version);
    candidate.lossDown = loss;
    this.isCutOffAbove = hops === NO_PATH.hops;
    if (!this.isCutOffAbove) [candidate.hops, candidate.excess] = [hops, excess];
    this.#onProof(true);
  }

  onRelease(): void {
    this.isReleased = true;
    this.#onNews();
  }

  /** A node of another network has the parent's address. If only that answers, its ACKs have hidden that the parent is gone. */
  onImpostor(): void {
    if (this.#unanswered > 1) this.onRelease();
    else this.askStatus();
  }

  // What the link says.

  onRound(status: TransmitStatus): void {
    // During a search, a node of another network may have the parent's address.
    if (this.member.link.address !== this.place.address) return;
    if (status !== "sent" || this.#failures === 0) return void this.member.onCost();
    this.#failures = 0;
    this.link.pause(this.#restingUntil - this.member.link.now);
    this.#onNews();
  }

  /** A message stays first in the queue, unless Atmel's firmware is on the path, which cannot tell a second copy. */
  onFailed({ isKept, isRepeat }: Packet, isInDoubt: boolean): void {
    if (isInDoubt) this.#failures++;
    this.link.isBlocked ||= isInDoubt;
    if (isInDoubt && isKept)
      this.#restingUntil = this.member.link.now + Math.round(SUPERVISION_TIME * this.candidate.loss ** 2);
    if (!isKept || (isRepeat && this.epoch === 0)) this.link.giveUp(isInDoubt);
    this.#onNews();
  }

  onDelayed({ origin, since }: Packet): void {
    this.member.emit("delayed", { origin, wait: this.member.link.now - Math.max(since, this.#openedAt) });
  }

  onBusy(): void {
    this.#plan();
  }

  // The timer.

  /** A sleeping node would pay for every request, and its parent answers any frame of a stranger. */
  get #statusAt(): Microseconds {
    const isSpared = this.link.isExtended && this.member.sleep?.isSleepy;
    return this.#provenAt + (isSpared ? 4 : 1) * STATUS_TIME + this.#jitter;
  }

  /** A sleeping node hears no beacon, and a parent that is not extended sends none. */
  get #dueAt(): Microseconds {
    const { link } = this;
    if (!link.isExtended || this.member.sleep?.isSleepy) return this.#statusAt;
    return Math.min(this.#statusAt, link.signDueAfter(link.signAt) + MOMENT / 2);
  }

  #plan(): void {
    const { link } = this.member;
    if (this.link.relation !== this) return;
    // Quick at first, since a dead parent holds up all below. Congestion is no time to add to it.
    const retry = link.isCongested
      ? ANSWER_TIME
      : Math.min(2 * (this.#failures + 1) * link.fullHop, 2 * MOMENT);
    if (this.#failures > 0) this.#timer.start(link.random.below(retry));
    // Where airtime is rationed, a parent that gives no status has more likely run out of it than hung.
    else if (this.#unanswered > 0 && link.radioGate)
      this.#timer.start(backoff(link.random, SUPERVISION_TIME, this.#unanswered, SLOW_TIME));
    else
      this.#timer.start(
        this.#unanswered > 0 ? 2 * ANSWER_TIME : Math.max(MOMENT / 8, this.#dueAt - link.now),
      );
  }

  #onTimeout(): void {
    const { member } = this;
    const isInDoubt = this.#failures > 0 || this.#unanswered > 0;
    if (!isInDoubt && member.link.now < this.#dueAt) return this.#plan();
    if (this.#failures === 0 && isInDoubt) member.emit("unanswered", this.#unanswered);
    if (!this.works) return this.#onNews();
    const send = () => this.link.relation === this && this.keepAlive(() => this.#plan());
    if (isInDoubt) send();
    else member.whenAwake(send);
  }

  #onProof(isNews: boolean): void {
    const hops = this.candidate.hops + 1;
    this.#provenAt = this.member.link.now;
    this.#unanswered = 0;
    if (hops !== this.place.hops) this.place = { ...this.place, hops };
    if (isNews) this.#onNews();
    else this.member.onCost();
  }

  #onNews(): void {
    const { link, member } = this;
    if (link.relation !== this) return;
    if (link.isBlocked && this.isSound) this.#openedAt = member.link.now;
    link.isBlocked = !this.isSound;
    link.isWatched = this.#failures > 0;
    if (this.works) this.#plan();
    else this.#timer.stop();
    member.onParentNews();
    link.resume();
  }
}
