import type { Microseconds, TransmitStatus } from "@rum-mesh/hal";
import { DataType } from "@rum-mesh/mac-frames";
import { LinkEstimate } from "../link/estimate";
import type { Link } from "../link/link";
import type { Neighbour, Relation } from "../link/neighbour";
import { Kind, type Packet } from "../link/packet";
import { fail } from "../link/queue";
import { CHILD_TIMEOUT, listenWindow, LONG_AGO, SUPERVISION_TIME } from "../timing";

/** A child that has gone back to sleep is not worth more. */
const ROUNDS_WHILE_LISTENING = 2;
/** The child is told when the share of rounds to it that fail has changed by this much. */
const NEWS = 0.12;
/** To tell a child that wakes more often than this that nothing is pending would double its upkeep. */
const LONG_SLEEP = 2 * SUPERVISION_TIME;
/** A sleeping child is lost when it has been silent for this many periods more than one that is awake. */
const MISSED_POLLS = 3;

/** What a child needs of the table that it is in. */
export interface Home {
  readonly link: Link;
  /** Sends the child the node's status. */
  tellStatus(child: Child): void;
  tellNothingPending(child: Child): void;
  /** A child may need its next beacon sooner than was planned. */
  onBusy(): void;
}

/** The last hop to one child. While that sleeps, its frames wait until it is next heard. */
export class Child implements Relation {
  readonly link: Neighbour;
  /** The longest that it sleeps. One that is not extended has not said. */
  sleepPeriod = Infinity;
  /** When its beacon was last overheard. */
  beaconAt = LONG_AGO;
  /** The loss on the link downward, as the child last heard of it. */
  toldLoss = 0;
  /** A status is due when the child is next heard, or is under way. */
  status: "told" | "due" | "sending" = "told";

  readonly #since: Microseconds;
  /** What the child has been told since it was last heard. */
  #nothingPending: "owed" | "told" | undefined;

  /** @param eui64 Unknown for a child that was adopted, not associated. */
  constructor(
    private readonly home: Home,
    address: number,
    readonly eui64: bigint | undefined,
  ) {
    this.link = home.link.neighbour(address);
    this.link.relate(this, new LinkEstimate());
    this.#since = this.link.heardAt;
  }

  /** A child that has heard that nothing is pending is gone at once, unless it expects a reply. */
  get countsFailures(): boolean {
    return this.#nothingPending !== "told";
  }

  /** When it will have been silent for too long. */
  get overdueAt(): Microseconds {
    const { heardAt, isSleepy } = this.link;
    return (
      Math.max(heardAt, this.beaconAt) + CHILD_TIMEOUT + (isSleepy ? MISSED_POLLS * this.sleepPeriod : 0)
    );
  }

  /** It has asked for the node's status, and so shown that it is extended. */
  onRequest(sleepPeriod: Microseconds): void {
    this.link.isExtended = true;
    this.sleepPeriod = sleepPeriod;
    this.home.tellStatus(this);
    this.home.onBusy();
  }

  /** Takes note of a data frame from it, before that is dealt with. */
  onFrame(packet: Packet): void {
    const { link } = this;
    if (link.isSleepy || packet.isSleepy) this.#onAwake(packet);
    if (this.status === "due") this.home.tellStatus(this);
  }

  /** Lets the child sleep, if nothing waits for it. Its listening window is twelve times as long as this frame. */
  offerSleep(): void {
    if (
      this.#nothingPending !== "owed" ||
      !this.link.isExtended ||
      this.sleepPeriod < LONG_SLEEP ||
      this.link.queue.length > 0
    )
      return;
    this.#nothingPending = "told";
    if (!this.home.link.isCongested) this.home.tellNothingPending(this);
  }

  /** Sends a packet, or holds it while the child sleeps. */
  send(packet: Packet): void {
    const { link, home } = this;
    if (packet.isRepeat && !link.isExtended) return this.#giveBack(packet);
    if (!link.isSleepy) return link.send(packet);
    if (!home.link.hasRoom(link, packet.kind)) return fail(home.link.context, packet, "queue-full");
    // It will listen on after this, as after any message.
    if (this.#nothingPending === "owed") this.#nothingPending = undefined;
    const { done } = packet;
    packet.done = undefined;
    packet.maxRounds = ROUNDS_WHILE_LISTENING;
    link.send(packet);
    done?.("sent");
  }

  /** The child is told how the link does downward, because its own frames test that only with short ACKs. */
  onRound(status: TransmitStatus): void {
    const { link, home } = this;
    link.isWatched = link.isSleepy || link.estimate.loss > 0;
    if (status === "sent" && link.isSleepy) {
      link.listeningUntil = link.heardAt + listenWindow(home.link.phy);
      this.offerSleep();
    }
    if (link.isExtended && this.status === "told" && Math.abs(link.estimate.loss - this.toldLoss) > NEWS)
      home.tellStatus(this);
  }

  onFailed(packet: Packet, isInDoubt: boolean): void {
    const { link } = this;
    if (link.isSleepy && packet.kind !== Kind.upkeep) {
      link.listeningUntil = 0;
    } else if (!packet.isKept) {
      link.giveUp(isInDoubt);
    } else {
      // The messages behind it would fare no better, and can be sent another way sooner.
      for (const other of link.queue.take(({ kind }) => kind !== Kind.upkeep)) this.#giveBack(other);
    }
    this.onRound("no-ack");
  }

  onBusy(): void {
    if (!this.link.isSleepy) this.home.onBusy();
  }

  #onAwake(packet: Packet): void {
    const { link } = this;
    if (packet.origin !== link.address) return;
    // AVR2070's ping response never has the flag.
    if (packet.isSleepy || link.isExtended || packet.type !== DataType.pingResponse)
      link.isSleepy = packet.isSleepy;
    link.isWatched = true;
    link.listeningUntil = packet.since + listenWindow(this.home.link.phy);
    // The time for which it slept does not count against what waited.
    for (let held = link.queue.first; held; held = held.next) held.since = packet.since;
    const hasMessages = link.queue.length > link.queue.countOf(Kind.upkeep);
    this.#nothingPending = link.isSleepy && !hasMessages ? "owed" : undefined;
    link.resume();
  }

  /** A child that is not extended cannot tell a second copy. One that has only just joined may yet turn out to be. */
  #giveBack(packet: Packet): void {
    const { link } = this.home;
    const mayBeExtended = this.link.isExtended || link.clock.now() - this.#since < SUPERVISION_TIME;
    if (packet.isKept && mayBeExtended) link.role.onUndelivered(packet);
    else fail(link.context, packet, "no-ack");
  }
}
