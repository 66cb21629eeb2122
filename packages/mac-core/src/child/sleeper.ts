import { type Microseconds, milliseconds, seconds, type Timer } from "@rum-mesh/hal";
import { COORDINATOR, DataType, encodeAddress, SLEEP_STATUS } from "@rum-mesh/mac-frames";
import type { Sleep, SleepOptions } from "../api";
import { UPKEEP } from "../endpoint";
import { HOST_LAG, listenWindow, LONG_AGO, SLOW_TIME } from "../timing";
import type { Member } from "./member";

const PERIOD = { min: seconds(0.1), max: seconds(30 * 24 * 3600), default: seconds(2) };
const AWAKE_TIMEOUT = { min: milliseconds(50), max: seconds(65), default: seconds(7) };
const HURRIED_PERIOD = milliseconds(200);
/** Atmel's firmware stays awake for good after a wake frame. A forgotten node should not empty its battery. */
const WOKEN_TIMEOUT = SLOW_TIME;
/** Under a parent on a slow host the node listens for this many times as long as a status took. */
const SLOW_HOST_MARGIN = 3;

/** Turns an end node's radio off whenever it can, and polls the parent for what that has held meanwhile. */
export class Sleeper implements Sleep {
  readonly veryLowPower: boolean;

  readonly #windowEnd: Timer;
  readonly #nextPoll: Timer;
  readonly #idle: Timer;
  readonly #reportDue: Timer;
  #period = PERIOD.default;
  #awakeTimeout = AWAKE_TIMEOUT.default;
  #poll: () => void;
  /** Why it is held awake, until there has been no traffic for a while. */
  #held: "woken" | "asked" | undefined;
  #hurries = 0;
  #isSearching = false;
  #whenAwake: (() => void)[] = [];
  /** How long it listens after a frame. */
  #window: Microseconds;
  /** Until then it listens even if the parent says that nothing is pending. */
  #expectingUntil: Microseconds = 0;
  #askedAt = LONG_AGO;

  constructor(
    private readonly member: Member,
    { period = PERIOD.default, awakeTimeout = AWAKE_TIMEOUT.default, veryLowPower = false }: SleepOptions,
  ) {
    const { context, link } = member;
    link.watcher = this;
    this.veryLowPower = veryLowPower;
    this.#window = listenWindow(link.phy);
    this.#period = checkTime("A sleep period", period, PERIOD);
    this.awakeTimeout = awakeTimeout;
    this.#windowEnd = link.timer(() => this.#doze());
    this.#nextPoll = link.timer(() => this.#pollNow());
    this.#reportDue = link.timer(() => this.#report());
    this.#idle = link.timer(() => this.resume());

    this.#poll = () => member.tell(member.network?.parent ?? COORDINATOR, DataType.keepAlive);
    const wakes = member.port(DataType.wake, ({ origin }) => {
      const wasHeld = this.#held !== undefined;
      if (!this.#hold("woken")) return context.drop("wake-refused");
      wakes.send(origin, encodeAddress(link.address));
      // Whoever wakes it may have missed its last report.
      if (wasHeld) this.#report();
    });
    member.define(DataType.nothingPending, UPKEEP, ({ origin }) => {
      if (origin !== member.network?.parent || link.now < this.#expectingUntil) return;
      this.#windowEnd.stop();
      this.#doze();
    });
    // Not at once: two radios that send towards each other are both deaf, and the parent's status would seem slow.
    member.on("joined", () => this.#reportDue.start(listenWindow(link.phy) + HOST_LAG));
  }

  get period(): Microseconds {
    return this.#period;
  }

  set period(period: Microseconds) {
    const isNew = period !== this.#period;
    this.#period = checkTime("A sleep period", period, PERIOD);
    if (isNew) this.member.parent?.introduce();
    this.#report();
  }

  get awakeTimeout(): Microseconds {
    return this.#awakeTimeout;
  }

  set awakeTimeout(timeout: Microseconds) {
    this.#awakeTimeout = checkTime("An awake timeout", timeout, AWAKE_TIMEOUT);
  }

  get woken(): boolean {
    return this.#held === "woken";
  }

  get isSleepy(): boolean {
    return this.veryLowPower || (this.#held === undefined && this.#hurries === 0);
  }

  stayAwake(): boolean {
    return this.#hold(this.#held ?? "asked");
  }

  resume(): void {
    if (this.#held === undefined) return;
    this.#held = undefined;
    this.#idle.stop();
    this.#report();
  }

  hurry(): () => void {
    let ended = false;
    this.#hurries++;
    this.#nextPoll.stop();
    if (this.isSleepy) this.#doze();
    else this.#stayUp();
    return () => {
      if (ended) return;
      ended = true;
      // A frame, so that the parent learns that the node sleeps again.
      if (--this.#hurries === 0 && this.isSleepy && !this.veryLowPower) this.#pollNow();
    };
  }

  pollWith(poll: () => void): void {
    this.#poll = poll;
  }

  /** Runs this when the radio is on anyway. */
  whenAwake(action: () => void): void {
    if (this.#nextPoll.running) this.#whenAwake.push(action);
    else action();
  }

  /** The radio stays on during a round of a search. */
  setSearching(isSearching: boolean): void {
    this.#isSearching = isSearching;
    if (isSearching) this.#wake();
    else this.#doze();
  }

  onSending(): void {
    this.#wake();
    for (const action of this.#whenAwake.splice(0)) action();
  }

  /** A frame has come or gone, and more may follow. */
  onTraffic(): void {
    const { link, parent } = this.member;
    if (this.#held) this.#idle.start(this.woken ? WOKEN_TIMEOUT : this.#awakeTimeout);
    if (!parent) return this.#doze();
    // Through a slow host a frame can come when the radio has been told to sleep.
    this.#wake();
    const forStatus = this.#askedAt + listenWindow(link.phy) + HOST_LAG - link.now;
    this.#windowEnd.start(Math.max(this.#window, forStatus));
  }

  expectMore(): void {
    this.#expectingUntil = this.member.link.now + this.#window;
  }

  /** The parent has got a request for its status. The time that the answer takes shows how slow its host is. */
  onAsked(): void {
    this.#askedAt = this.member.link.now;
  }

  onStatus(): void {
    const { now, phy } = this.member.link;
    const [usual, took] = [listenWindow(phy), now - this.#askedAt];
    if (this.#reportDue.running) this.#reportDue.start(0);
    if (took > usual + HOST_LAG) return;
    // A long time may be that of collisions, so the node asks again at its next wake. A host can be slow only when it is busy.
    const [needed, long] = [SLOW_HOST_MARGIN * took, 2 * usual];
    const wasLong = this.#window > long;
    this.#window = needed > long ? Math.max(needed, this.#window) : wasLong ? long : Math.max(needed, usual);
    if (needed > long && !wasLong) this.#whenAwake.push(() => this.member.parent?.introduce());
    this.#askedAt = LONG_AGO;
    this.onTraffic();
  }

  #hold(reason: "woken" | "asked"): boolean {
    if (this.veryLowPower) return false;
    const wasHeld = this.#held !== undefined;
    this.#held = reason;
    this.#stayUp();
    this.onTraffic();
    // After the answer that the caller is about to send.
    if (!wasHeld) this.member.link.timer(() => this.#report()).start(0);
    return true;
  }

  /** A node that is awake supervises its parent more closely. */
  #stayUp(): void {
    this.onSending();
    this.member.parent?.onBusy();
  }

  #wake(): void {
    const { link, context } = this.member;
    this.#nextPoll.stop();
    if (link.isOpen) context.board.radio.listen(true);
  }

  #doze(): void {
    const { link, context, parent, search } = this.member;
    if (!this.isSleepy || this.#isSearching || link.active > 0 || this.#windowEnd.running) return;
    if (link.isOpen) context.board.radio.listen(false);
    if (!parent || search || this.#nextPoll.running) return;
    this.#nextPoll.start(this.#hurries > 0 ? Math.min(HURRIED_PERIOD, this.#period) : this.#period);
  }

  #pollNow(): void {
    if (!this.member.parent) return;
    this.#poll();
    // In case a replaced poll had nothing to send.
    this.#doze();
  }

  /** The flag in a frame ends at the parent, so the coordinator must be told. */
  #report(): void {
    if (!this.member.parent) return;
    const status = { isAsleep: this.#held ? 0 : 1, periodInMilliseconds: Math.round(this.#period / 1000) };
    this.member.port(DataType.sleepStatus).send(COORDINATOR, SLEEP_STATUS.encode(status));
  }
}

function checkTime(what: string, time: Microseconds, { min, max }: typeof PERIOD): Microseconds {
  if (time >= min && time <= max) return time;
  throw new RangeError(`${what} must be from ${min / 1e6} s to ${max / 1e6} s, not ${time / 1e6} s`);
}
