import type { Microseconds, Random, TransmitStatus } from "@rum-mesh/hal";
import type { Network } from "../api";
import { dataFrame, type Datagram, EMPTY, signal } from "../frames/data";
import { COORDINATOR, DataType } from "../frames/fields";
import type { Beacon, DataFrame } from "../frames/types";
import { encodeCheck, encodeEcho, NO_PATH, type Path, type Status } from "../frames/upkeep";
import { Bond } from "../link/bond";
import { costOf } from "../link/estimate";
import type { Done, Job } from "../link/lane";
import type { Link } from "../link/link";
import { ANSWER, CHECK, LEISURE, MOMENT, LONG_AGO, PULSE } from "../timing";
import type { Neighbour } from "./neighbours";
import type { Sleeper } from "./sleeper";

/** After this many questions in a row with no answer, a parent that still acknowledges frames is given up. */
const MAX_UNANSWERED = 4;

/** A place below a parent. */
export interface Place extends Network {
  readonly parent: number;
}

/** The node whose uplink it is. */
export interface Climber {
  readonly maxFailures: number;
  readonly random: Random;
  readonly eui64: bigint;
  readonly sleeper: Pick<Sleeper, "sleepy" | "period" | "window" | "onTraffic"> | undefined;
  readonly outbox: { send(message: Datagram): void };
  /** The parent's next pulse is due sooner than it was. */
  onPulseSooner(): void;
  /** There is new evidence on the parent. */
  onUplinkChange(): void;
}

/** A member's one record of its place, and the evidence on whether the parent there still leads to the coordinator. */
export class Uplink extends Bond {
  place: Place;
  /** See {@link Status.reign}. */
  reign = 0;
  /** Sends that have failed since the last ACK. */
  failures = 0;
  /** Questions since the last word from the parent. */
  unanswered = 0;
  /** The parent has said that it does not know this node. */
  isDisowned = false;
  /** Held messages wait until then: for the first status, and after one has failed. */
  restUntil: Microseconds;

  readonly #joinedAt: Microseconds;
  #hasPath = true;
  #hasNews = false;
  #hasHadStatus = false;
  #roster = 0;
  #lossDown = 0;
  /** When the parent last showed that more than its radio is alive. */
  #lastWord: Microseconds;
  /** When it last had cause to say so, if it did not know this node. */
  #lastExchange: Microseconds;
  #spread: Microseconds;

  constructor(
    link: Link,
    readonly parent: Neighbour,
    address: number,
    private readonly node: Climber,
  ) {
    super(link, parent.address, parent.estimate);
    this.place = placeBelow(parent, address);
    this.#joinedAt = this.#lastWord = this.#lastExchange = this.lastSign;
    this.restUntil = this.lastSign + ANSWER;
    this.#spread = node.random.below(CHECK.spread);
    node.sleeper?.window.reset();
  }

  /** False once the node needs another parent. */
  get works(): boolean {
    return (
      this.#hasPath &&
      !this.isDisowned &&
      (this.failures < this.node.maxFailures || this.#isDrownedOut) &&
      this.unanswered <= MAX_UNANSWERED
    );
  }

  /** The parent is a coordinator with Atmel's firmware that has restarted: it takes frames, and hands no echo back. */
  get hasLostItsTable(): boolean {
    const mayBeOriginal = !this.#hasHadStatus && !this.link.security && !this.link.isCrowded;
    return this.address === COORDINATOR && mayBeOriginal && this.unanswered > MAX_UNANSWERED;
  }

  /** The time since the coordinator gave the node this place. */
  get age(): Microseconds {
    return this.link.clock.now() - this.#joinedAt;
  }

  /** It works, and took the last frame. */
  get isSound(): boolean {
    return this.failures === 0 && this.works;
  }

  /** Whether the node's frames should tell the parent to hold those for it. */
  get isSleepy(): boolean {
    return this.node.sleeper?.sleepy ?? false;
  }

  /** In a jam the parent gets a whole pulse to give a sign. */
  get #isDrownedOut(): boolean {
    return this.link.isJammed && this.link.clock.now() - this.lastSign < PULSE;
  }

  /** Whether the fault lies further up, where another node is mending it. */
  get isCutOffAbove(): boolean {
    return !this.#hasPath;
  }

  /** The share of rounds that fail, in the worse direction. */
  get loss(): number {
    return Math.max(this.estimate.loss, this.#lossDown);
  }

  get path(): Path {
    return { hops: this.place.hops, excess: this.cost - this.place.hops };
  }

  get cost(): number {
    return this.place.hops + this.parent.excess + costOf(this.loss) + this.parent.signal.risk - 1;
  }

  /** Whether the path costs next to nothing more than its hops. */
  get isClean(): boolean {
    return this.cost - this.place.hops < 0.5;
  }

  /** When the parent's pulse is overdue. Atmel's firmware has none. */
  get quietAt(): Microseconds {
    return this.isMutual ? this.pulseAfter(this.lastSign) + MOMENT / 2 : Infinity;
  }

  /** When to ask the parent whether it still knows this node. */
  get checkAt(): Microseconds {
    // A sleeping node hears no pulse, and would pay for every check. Such a parent answers any frame of a stranger.
    const patience = this.isMutual && this.isSleepy ? 4 * CHECK.after : CHECK.after;
    const measureAt = (this.isMutual ? this.node.sleeper?.window.measureAt : undefined) ?? Infinity;
    return Math.min(
      Math.min(this.#lastWord + patience, this.#lastExchange + LEISURE) + this.#spread,
      measureAt,
    );
  }

  /** Whether too little is known of the link: its signal is weak, and neither traffic nor a trial has measured it lately. */
  get needsTrial(): boolean {
    const { isStrong, triedAt } = this.parent;
    const measuredAt = Math.max(triedAt, this.estimate.isMeasured ? this.lastMessage : LONG_AGO);
    const life = this.loss > 0 ? LEISURE : 4 * LEISURE;
    return !isStrong && (measuredAt === LONG_AGO || this.link.clock.now() - measuredAt > life);
  }

  /** Sends something that is not a message. */
  send(datagram: Datagram, done?: Done, rounds?: number): void {
    this.lane.send(dataFrame(this.address, datagram, this.isSleepy), done, rounds);
  }

  tell(type: number, payload: Uint8Array, done?: Done, rounds?: number): void {
    this.send(signal(this.place.address, this.address, type, payload), done, rounds);
  }

  /** Tests only whether the parent's radio is there. A parent that does not know the node will say so. */
  poll(done: Done): void {
    this.tell(DataType.poll, EMPTY, done, 1);
  }

  /** Asks the parent whether it still knows this node, and tells it the longest that the node will be silent if it sleeps. */
  check(done?: Done): void {
    const period = this.node.sleeper?.period ?? 0;
    const maxSilence = Math.max(CHECK.after, period + 2 * ANSWER) + CHECK.spread + period;
    this.tell(DataType.parentCheck, encodeCheck(this.node.eui64, maxSilence), (status) => {
      if (status === "sent") this.node.sleeper?.window.onAsked();
      this.node.sleeper?.onTraffic();
      done?.(status);
    });
  }

  /** Sends a frame to the node's own address, which only a parent that knows that address hands back. */
  echo(done?: Done): void {
    const { address } = this.place;
    const payload = encodeEcho({ eui64: this.node.eui64, age: this.age });
    this.send(signal(address, address, DataType.echo, payload), done);
  }

  /** A first check and its answer tell each what the other can do. If it does not get there, the next is due at once. */
  introduce(): void {
    this.check((status) => {
      if (status !== "sent") this.#lastExchange = LONG_AGO;
    });
  }

  override heard(frame: DataFrame): void {
    super.heard(frame);
    this.parent.signal.hear(this.link.rssi, this.lastSign);
    if (this.isMutual) this.onWord();
    if (this.node.sleeper?.window.onHeard()) this.node.sleeper.onTraffic();
  }

  onWord(): void {
    this.#lastWord = this.link.clock.now();
    this.unanswered = 0;
  }

  /** Takes the parent's beacon, after its record has, and tells whether that brought news. */
  onBeacon({ sequence }: Beacon): boolean {
    this.lastSign = this.link.clock.now();
    if (!this.isMutual) return false;
    const isNews =
      !this.#hasPath || this.unanswered > 0 || this.place.hops !== this.parent.hops + 1 || !this.isClean;
    // With another roster it has restarted, or has given up a child that may be this one.
    if (sequence === this.#roster) this.onWord();
    else this.#lastExchange = LONG_AGO;
    this.#onPath();
    return isNews || sequence !== this.#roster;
  }

  onStatus(status: Status): void {
    this.onWord();
    this.#hasHadStatus = true;
    if (!this.isMutual) this.restUntil = 0;
    this.isMutual = status.roster !== 0;
    this.#roster = status.roster;
    this.#lossDown = status.loss;
    this.#lastExchange = this.#lastWord;
    this.#spread = this.node.random.below(CHECK.spread);
    this.reign = status.reign;
    if (status.hops === NO_PATH.hops) {
      this.#hasPath = false;
    } else {
      this.parent.offers(status);
      this.#onPath();
    }
  }

  override onRound(job: Job, status: TransmitStatus): void {
    super.onRound(job, status);
    // Any failed round makes the link dearer.
    this.#hasNews = status !== "sent" || this.failures > 0;
    if (status !== "sent") return;
    // A parent with Atmel's firmware that was silent for a while may have restarted, and would not say so.
    if ((this.failures > 0 || job.rounds > 1) && this.isOriginal) {
      this.#lastWord = LONG_AGO;
      this.#hasNews = true;
    }
    if (this.#lastExchange !== LONG_AGO) this.#lastExchange = this.lastSign;
    this.failures = 0;
  }

  override onFailed(job: Job): void {
    super.onFailed(job);
    // A busy channel says nothing about the parent.
    if (job.doubtedAt !== undefined) this.failures++;
  }

  afterRound(): void {
    if (!this.#hasNews) return;
    this.#hasNews = false;
    this.node.onUplinkChange();
  }

  /** What was learnt of the link is kept, so that the node does not soon return to a bad one. */
  override end(): void {
    super.end();
    this.estimate.admit(this.#lossDown);
    this.parent.triedAt = this.link.clock.now();
  }

  protected onBusy(): void {
    this.node.onPulseSooner();
  }

  protected resend(message: Datagram): void {
    this.node.outbox.send(message);
  }

  #onPath(): void {
    this.#hasPath = true;
    if (this.place.hops !== this.parent.hops + 1) this.place = placeBelow(this.parent, this.place.address);
  }
}

function placeBelow({ channel, panId, address: parent, hops }: Neighbour, address: number): Place {
  return { channel, panId, address, parent, hops: hops + 1 };
}
