import type { Microseconds, TransmitStatus } from "@rum-mesh/hal";
import { DataType, EMPTY } from "@rum-mesh/mac-frames";
import { UPKEEP_ONCE } from "../endpoint";
import type { Neighbour, Relation } from "../link/neighbour";
import type { Packet } from "../link/packet";
import { isUpkeep } from "../link/queue";
import { CHILD_TIMEOUT, listenWindow, SLOW_TIME, SUPERVISION_TIME } from "../timing";
import type { Children } from "./children";

/** A child that has gone back to sleep is not worth more. */
const ROUNDS_WHILE_LISTENING = 2;
/** The child is told when the share of rounds to it that fail has changed by this much. */
const NEWS = 0.12;
/** To tell a child that wakes more often than this that nothing is pending would double its upkeep. */
const LONG_SLEEP = 2 * SUPERVISION_TIME;
/** A sleeping child may be silent for this many periods more than one that is awake. */
const MISSED_POLLS = 3;

/** The last hop to one child. While that sleeps, its frames wait until it is next heard. */
export class Child implements Relation {
  /** The longest that it sleeps. One that is not extended has not said. */
  sleepPeriod = Infinity;
  /** The loss on the link downward, as the child last heard of it. */
  toldLoss = 0;
  /** A status is due when the child is next heard, or is under way. */
  status: "told" | "due" | "sending" = "told";
  /** If it is extended, it will have said so by then. */
  introducesBy: Microseconds;

  /** It has been heard, and has not been sent a message or told that nothing is pending. */
  #isWaiting = false;

  /** @param eui64 Unknown for a child that was adopted, not associated. */
  constructor(
    private readonly table: Children,
    readonly link: Neighbour,
    readonly eui64: bigint | undefined,
  ) {
    link.relate(this);
    if (!table.node.isMassJoin) link.expectTraffic();
    this.introducesBy = link.heardAt + SUPERVISION_TIME;
  }

  /** When it will have been silent for too long. Its beacons count only for a while: they do not say who its parent is. */
  get overdueAt(): Microseconds {
    const { signAt, heardAt, isSleepy } = this.link;
    if (isSleepy) return signAt + CHILD_TIMEOUT + MISSED_POLLS * this.sleepPeriod;
    return Math.min(signAt, heardAt + SLOW_TIME) + (this.table.link.isShort ? SLOW_TIME : CHILD_TIMEOUT);
  }

  /** Takes note of a data frame from it, before that is dealt with. */
  onFrame(packet: Packet): void {
    const { link } = this;
    if ((link.isSleepy || packet.isSleepy) && packet.origin === link.address) {
      // AVR2070's ping response never has the flag.
      if (link.isExtended || packet.type !== DataType.pingResponse) link.isSleepy = packet.isSleepy;
      link.isWatched = true;
      link.listeningUntil = packet.since + listenWindow(this.table.link.phy);
      // The time for which it slept does not count against what waited.
      for (let held = link.first; held; held = held.next) held.since = packet.since;
      this.#isWaiting = link.isSleepy && link.length === link.count(isUpkeep);
      link.resume();
    }
    if (this.status === "due") this.table.tellStatus(this);
  }

  /** Lets the child sleep, if nothing waits for it. Its listening window is twelve times as long as this frame. */
  offerSleep(): void {
    const { link, table } = this;
    if (!this.#isWaiting || !link.isExtended || this.sleepPeriod < LONG_SLEEP || link.length > 0) return;
    this.#isWaiting = false;
    if (!table.link.isCongested)
      table.node.tell(link.address, DataType.nothingPending, EMPTY, undefined, UPKEEP_ONCE);
  }

  /** Sends a packet, or holds it while the child sleeps. */
  send(packet: Packet): void {
    const { link } = this;
    if (packet.isRepeat && !link.isExtended) return this.#giveBack(packet);
    if (!link.isSleepy || !this.table.link.hasRoom(link, packet)) return link.send(packet);
    // It will listen on after this, as after any message.
    this.#isWaiting = false;
    const { done } = packet;
    [packet.done, packet.maxRounds] = [undefined, ROUNDS_WHILE_LISTENING];
    link.send(packet);
    done?.("sent");
  }

  /** The child is told how the link does downward, because its own frames test that only with short ACKs. */
  onRound(status: TransmitStatus): void {
    const { link, table } = this;
    const loss = link.estimate.ownLoss;
    link.isWatched = link.isSleepy || loss > 0;
    if (status === "sent" && link.isSleepy) {
      link.listeningUntil = link.heardAt + listenWindow(table.link.phy);
      this.offerSleep();
    }
    if (link.isExtended && this.status === "told" && Math.abs(loss - this.toldLoss) > NEWS)
      table.tellStatus(this);
  }

  onFailed(packet: Packet, isInDoubt: boolean): void {
    const { link } = this;
    if (link.isSleepy && !isUpkeep(packet)) link.listeningUntil = 0;
    else if (!packet.isKept) link.giveUp(isInDoubt);
    // The messages behind it would fare no better, and can be sent another way sooner.
    else for (const other of link.take((each) => !isUpkeep(each))) this.#giveBack(other);
    this.onRound("no-ack");
  }

  onBusy(): void {
    if (!this.link.isSleepy) this.table.beacons.plan();
  }

  /** A child that is not extended cannot tell a second copy. One that has only just joined may yet turn out to be. */
  #giveBack(packet: Packet): void {
    const { link, node } = this.table;
    if (packet.isKept && (this.link.isExtended || link.now < this.introducesBy)) node.onUndelivered(packet);
    else link.fail(packet, "no-ack");
  }
}
