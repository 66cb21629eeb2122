import type { ByteStream, Microseconds, Timer } from "@rum-mesh/hal";
import type { RcpFault, RcpIdentity, SpinelRadioOptions } from "./api";
import { RcpError } from "./error";
import { PROBES } from "./foreign";
import { interview } from "./identify";
import { Line, type LineListener } from "./line";
import type { SpinelPacket } from "./packet";
import { type Client, type Keeper, Session } from "./session";
import { Property, Reset } from "./spinel";
import { CONNECT_TIMEOUT, GREETING_INTERVAL, HEARTBEAT, LagMeter, LONGEST_ABSENCE, RETRY } from "./timing";

/** How many resets an RCP may ignore: on a new stream, and on one that has worked and may now be dead. */
const GREETINGS = { new: 6, used: 3 };
/** With this many left, other firmware is asked. */
const PROBE_AT = 3;
/** More than the greetings can have caused. */
const MAX_RESETS = 10;

/**
 * ```text
 *           ┌──────────────── the stream ends, or stays silent ────────────────┐
 *           ▼                                                                  │
 *        waiting ──► connecting ──► resetting ──► identifying ──► setting-up ──► ready
 *                                       ▲              ▲                         │ │
 *                                       │              └──────── a reset ────────┘ │
 *                                       └────────── silence, or a refusal ─────────┘
 * ```
 */
type State =
  | { readonly name: "closed" | "waiting" | "connecting" }
  | { readonly name: "resetting"; readonly line: Line; readonly greetingsLeft: number }
  | { readonly name: "identifying"; readonly line: Line }
  | {
      readonly name: "setting-up" | "ready";
      readonly line: Line;
      readonly session: Session;
      readonly identity: RcpIdentity;
    };

/** The radio, as its connection sees it. */
export interface Owner extends Client {
  onReady(identity: RcpIdentity): void;
  /** An attempt has failed. Unless the connection is now closed, another follows. */
  onFailed(error: Error): void;
  /** The session has ended, and with it the job under way. */
  onOutage(): void;
  onFault(fault: RcpFault, detail: string): void;
}

/** Keeps a session with an RCP going, through as many resets and streams as that takes. */
export class Connection implements LineListener, Keeper {
  readonly lag = new LagMeter();

  readonly #timer: Timer;
  #state: State = { name: "closed" };
  #pause = RETRY.first;
  #garbageAt: Microseconds = -Infinity;
  /** The last transmit was never answered, and a reset of the stack has been tried for that. */
  #isStuck = false;
  /** A reset has ended the stream, as it does on a chip with its own USB. A new stream then begins without one. */
  #leavesOnReset = false;
  /** Until then it is no failure that such a chip is not back. */
  #expectedBy: Microseconds = -Infinity;
  /** Since it was last set up, or given up. */
  #resets = 0;

  constructor(
    private readonly options: SpinelRadioOptions,
    private readonly owner: Owner,
  ) {
    this.#timer = options.clock.timer(() => this.#onTimer());
  }

  get state(): State["name"] {
    return this.#state.name;
  }

  open(): void {
    this.#pause = RETRY.first;
    this.#connect();
  }

  close(): void {
    const line = this.#line;
    this.#enter({ name: "closed" });
    if (this.#leavesOnReset) line?.set(Property.enabled, Uint8Array.of(0), () => undefined);
    else line?.reset(Reset.stack);
    line?.close();
  }

  /** The owner has a job, or wants other settings. */
  advance(): void {
    this.#session?.advance();
  }

  /** The RCP has finished a transmit. */
  onWorking(): void {
    this.#isStuck = false;
  }

  onSetUp(): void {
    if (this.#state.name !== "setting-up") return;
    this.#state = { ...this.#state, name: "ready" };
    this.#pause = RETRY.first;
    this.#resets = 0;
    this.owner.onReady(this.#state.identity);
  }

  onNotice(packet: SpinelPacket): void {
    this.#session?.onNotice(packet);
  }

  onReset(cause: string): void {
    if (++this.#resets > MAX_RESETS)
      return this.#fail(new RcpError("refused", `it keeps resetting (${cause})`));
    this.#recover("reset", `the RCP reset itself (${cause})`, (line) => this.#identify(line));
  }

  /** It may have been the notice of a reset. If it was an answer, silence follows. */
  onGarbage(reason: string): void {
    const now = this.options.clock.now();
    if (this.#state.name !== "ready" || now - this.#garbageAt < HEARTBEAT) return;
    this.#garbageAt = now;
    this.#state.session.refresh();
    this.owner.onFault("garbage", `the RCP sent bytes that are no packet (${reason})`);
  }

  onSilence(property: number): void {
    if (this.#state.name !== "ready") return this.#fail(this.#line?.diagnose());
    const isTransmit = property === Property.frames;
    const type = isTransmit && this.#isStuck ? Reset.processor : Reset.stack;
    this.#isStuck ||= isTransmit;
    const detail = isTransmit ? "the RCP did not finish a transmit" : "the RCP did not answer";
    this.#recover("silence", detail, (line) => this.#reset(line, GREETINGS.used, type));
  }

  onBroken(fault: RcpFault, detail: string): void {
    if (this.#state.name !== "ready") return this.#fail(new RcpError("refused", detail));
    this.#recover(fault, detail, (line) => this.#reset(line, GREETINGS.used));
  }

  onEnd(): void {
    const { name } = this.#state;
    if (name === "ready")
      return this.#recover("disconnect", "the connection to the RCP ended", () => this.#wait());
    if (name !== "resetting") return this.#fail(new RcpError("disconnected"));
    this.#leavesOnReset = true;
    this.#expectedBy = this.options.clock.now() + LONGEST_ABSENCE;
    this.#wait();
  }

  get #line(): Line | undefined {
    return "line" in this.#state ? this.#state.line : undefined;
  }

  get #session(): Session | undefined {
    return "session" in this.#state ? this.#state.session : undefined;
  }

  #enter(state: State, timeout?: Microseconds): void {
    this.#session?.end();
    this.#state = state;
    if (timeout === undefined) this.#timer.stop();
    else this.#timer.start(timeout);
  }

  #onTimer(): void {
    const state = this.#state;
    if (state.name === "waiting") return this.#connect();
    if (state.name !== "resetting") return this.#fail();
    if (state.greetingsLeft === 0) return this.#fail(state.line.diagnose());
    if (state.greetingsLeft === PROBE_AT) state.line.write(PROBES);
    this.#reset(state.line, state.greetingsLeft);
  }

  #connect(): void {
    const attempt: State = { name: "connecting" };
    this.#enter(attempt, CONNECT_TIMEOUT);
    const connected = (stream: ByteStream): void => {
      const line = new Line(stream, this.options.clock, this, this.lag);
      if (this.#state !== attempt) line.close();
      else if (this.#leavesOnReset) this.#identify(line);
      else this.#reset(line, GREETINGS.new);
    };
    const failed = (error: unknown): void => {
      if (this.#state === attempt) this.#fail(error instanceof Error ? error : new Error(String(error)));
    };
    let stream;
    try {
      stream = this.options.connect();
    } catch (error) {
      return failed(error);
    }
    if ("then" in stream) stream.then(connected, failed);
    else connected(stream);
  }

  #reset(line: Line, greetings: number, type: number = Reset.stack): void {
    this.#enter({ name: "resetting", line, greetingsLeft: greetings - 1 }, GREETING_INTERVAL);
    line.reset(type);
  }

  /** Also after a reset, for that is how new firmware begins. */
  #identify(line: Line): void {
    this.#enter({ name: "identifying", line });
    interview(line, (identity) => {
      if (identity instanceof RcpError) return this.#fail(identity);
      const session = new Session(line, this.options.clock, this.owner, this);
      this.#enter({ name: "setting-up", line, session, identity });
      session.advance();
    });
  }

  /** The owner is told last, since it may call back. What goes wrong during an outage is part of that outage. */
  #recover(fault: RcpFault, detail: string, next: (line: Line) => void): void {
    const [line, wasReady] = [this.#line, this.#state.name === "ready"];
    if (line) next(line);
    if (!wasReady) return;
    this.owner.onOutage();
    this.owner.onFault(fault, detail);
  }

  #fail(error: Error = new RcpError("no-answer")): void {
    const isAwaited = !this.#line && this.options.clock.now() < this.#expectedBy;
    // It may need a reset after all.
    if (this.#line) this.#leavesOnReset = false;
    this.#wait();
    if (!isAwaited) this.owner.onFailed(error);
  }

  #wait(): void {
    this.#line?.close();
    this.#enter({ name: "waiting" }, this.#pause);
    this.#resets = 0;
    this.#pause = Math.min(2 * this.#pause, RETRY.last);
  }
}
