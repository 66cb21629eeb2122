import { ByteWriter } from "@rum-mesh/bytes";
import type { NodeContext } from "@rum-mesh/core";
import { type Microseconds, milliseconds, seconds, type Timer } from "@rum-mesh/hal";
import type { Mac, MacPort, Sleep, SleepOptions } from "../api";
import { EMPTY } from "../frames/data";
import { COORDINATOR, DataType } from "../frames/fields";
import type { Link, LinkWatcher } from "../link/link";
import { LEISURE } from "../timing";
import { ListeningWindow } from "./window";

const PERIOD = { min: seconds(0.1), max: seconds(30 * 24 * 3600), default: seconds(2) };
const AWAKE_TIMEOUT = { min: milliseconds(50), max: seconds(65), default: seconds(7) };
const HURRIED_PERIOD = milliseconds(200);
/** Atmel's firmware stays awake for good after a wake frame. A forgotten node should not empty its battery. */
const WOKEN_TIMEOUT = LEISURE;

/** What the node is doing about its parent: nothing, waiting for the next round of a search, or anything else. */
type Doing = "settled" | "waiting" | "busy";

/** Turns an end node's radio off whenever it can, and polls the parent for what that has held meanwhile. */
export class Sleeper implements Sleep, LinkWatcher {
  readonly veryLowPower: boolean;
  readonly window: ListeningWindow;

  readonly #windowEnd: Timer;
  readonly #nextPoll: Timer;
  readonly #idle: Timer;
  readonly #status: MacPort;
  #period = PERIOD.default;
  #awakeTimeout = AWAKE_TIMEOUT.default;
  #poll: () => void;
  /** Why it is held awake, until there has been no traffic for a while. */
  #held: "woken" | "asked" | undefined;
  #hurries = 0;
  #doing: Doing = "waiting";
  #whenAwake: (() => void) | undefined;

  constructor(
    private readonly context: NodeContext,
    private readonly link: Link,
    private readonly mac: Mac,
    { period = PERIOD.default, awakeTimeout = AWAKE_TIMEOUT.default, veryLowPower = false }: SleepOptions,
  ) {
    link.watcher = this;
    this.veryLowPower = veryLowPower;
    this.window = new ListeningWindow(link);
    this.#period = checkTime("A sleep period", period, PERIOD);
    this.awakeTimeout = awakeTimeout;
    this.#windowEnd = context.clock.timer(() => this.#doze());
    this.#nextPoll = context.clock.timer(() => this.#pollNow());
    this.#idle = context.clock.timer(() => this.resume());
    this.#status = mac.port(DataType.sleepStatus);

    const polls = mac.port(DataType.poll);
    this.#poll = () => polls.send(mac.network?.parent ?? COORDINATOR, EMPTY);
    const wakes = mac.port(DataType.wake, ({ origin }) => {
      if (!this.#hold("woken")) return context.drop("wake-refused");
      wakes.send(origin, new ByteWriter(2).u16le(mac.network?.address ?? 0).finish());
    });
    mac.on("joined", () => this.#report());
  }

  get period(): Microseconds {
    return this.#period;
  }

  set period(period: Microseconds) {
    this.#period = checkTime("A sleep period", period, PERIOD);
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

  /** Whether the node's frames should tell the parent to hold those for it. */
  get sleepy(): boolean {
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
    if (this.sleepy) this.#doze();
    else this.#wake();
    return () => {
      if (ended) return;
      ended = true;
      // A frame, so that the parent learns that the node sleeps again.
      if (--this.#hurries === 0 && this.sleepy && !this.veryLowPower) this.#pollNow();
    };
  }

  pollWith(poll: () => void): void {
    this.#poll = poll;
  }

  /** Runs this when the radio is on anyway. Only the last one given is kept. */
  whenAwake(action: () => void): void {
    if (this.#nextPoll.running) this.#whenAwake = action;
    else action();
  }

  onSending(): void {
    this.#wake();
    const action = this.#whenAwake;
    this.#whenAwake = undefined;
    action?.();
  }

  onIdle(): void {
    this.onTraffic();
  }

  /** A frame has come or gone, and more may follow. */
  onTraffic(): void {
    if (this.#held) this.#idle.start(this.woken ? WOKEN_TIMEOUT : this.#awakeTimeout);
    if (!this.mac.network) return;
    // Through a slow host a frame can come when the radio has been told to sleep.
    if (this.#nextPoll.running) this.#wake();
    this.#windowEnd.start(this.window.length);
  }

  /** The parent has nothing to follow the frame with this sequence number. */
  onDismissal(sequence: number | undefined): void {
    if (sequence !== this.link.lastSequence) return;
    this.#windowEnd.stop();
    this.#doze();
  }

  /** Only a very-low-power node sleeps while it waits to scan again, for others may overhear a parent. */
  onState(doing: Doing): void {
    this.#doing = doing === "waiting" && !this.veryLowPower ? "busy" : doing;
    if (this.#doing === "busy") this.#wake();
    else this.#doze();
  }

  #hold(reason: "woken" | "asked"): boolean {
    if (this.veryLowPower) return false;
    const wasHeld = this.#held !== undefined;
    this.#held = reason;
    this.#wake();
    this.onTraffic();
    // After the answer that the caller is about to send.
    if (!wasHeld) this.context.clock.timer(() => this.#report()).start(0);
    return true;
  }

  #wake(): void {
    this.#nextPoll.stop();
    if (this.link.isOpen) this.context.board.radio.listen(true);
  }

  #doze(): void {
    if (!this.sleepy || this.#doing === "busy" || this.link.backlog > 0 || this.#windowEnd.running) return;
    if (this.link.isOpen) this.context.board.radio.listen(false);
    if (this.#doing !== "settled" || this.#nextPoll.running) return;
    this.#nextPoll.start(this.#hurries > 0 ? Math.min(HURRIED_PERIOD, this.#period) : this.#period);
  }

  #pollNow(): void {
    if (!this.mac.network) return;
    this.#poll();
    // In case a replaced poll had nothing to send.
    this.#doze();
  }

  /** The flag in a frame ends at the parent, so the coordinator must be told. */
  #report(): void {
    if (!this.mac.network) return;
    const payload = new ByteWriter(5).u8(this.#held ? 0 : 1).u32le(Math.round(this.#period / 1000));
    this.#status.send(COORDINATOR, payload.finish());
  }
}

function checkTime(
  what: string,
  time: Microseconds,
  { min, max }: { min: Microseconds; max: Microseconds },
): Microseconds {
  if (time >= min && time <= max) return time;
  throw new RangeError(`${what} must be from ${min / 1e6} s to ${max / 1e6} s, not ${time / 1e6} s`);
}
