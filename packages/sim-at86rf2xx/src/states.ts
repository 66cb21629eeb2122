import type { Microseconds } from "@rum-mesh/hal";
import { type Die, Sequencer } from "./die";
import { Meter } from "./energy";
import { type ChipState, hex, Irq, NOCLK_CODES, STATUS_CODES } from "./map";
import { Receiver } from "./receiver";
import { Transmitter } from "./transmitter";

/** From power-on until the crystal runs and SPI answers (t_TR1). */
const POWER_ON_US = 330;
/** The PLL's time for another channel (t_TR20). */
const RETUNE_US = 11;
const NO_CHANNEL = -1;

const Command = { NOP: 0, TX_START: 2, FORCE_TRX_OFF: 3, FORCE_PLL_ON: 4 } as const;
/** The other commands have the codes of the states that they ask for. */
const TARGETS = ["TRX_OFF", "PLL_ON", "RX_ON", "RX_AACK_ON", "TX_ARET_ON"] as const;
/** The states that each busy one returns to. */
const IDLE: Partial<Record<ChipState, ChipState>> = {
  BUSY_RX: "RX_ON",
  BUSY_TX: "PLL_ON",
  BUSY_RX_AACK: "RX_AACK_ON",
  BUSY_TX_ARET: "TX_ARET_ON",
};

/**
 * The state machine of figure 5-8, driven by commands and by the pins /RST and SLP_TR. Transitions of 1 µs
 * take no time, because the next SPI transaction cannot come sooner.
 */
export class States {
  state: ChipState = "UNPOWERED";
  wakeTime: Microseconds;
  readonly receiver: Receiver;
  readonly transmitter: Transmitter;
  readonly meter: Meter;

  readonly #transition: Sequencer;
  readonly #crystal: Sequencer;
  readonly #pll: Sequencer;
  /** Where the transition in progress leads. */
  #target: ChipState = "TRX_OFF";
  /** A command that waits for the end of a busy state. */
  #deferred: ChipState | undefined;
  #slpTr = false;
  #resetAt: Microseconds = 0;
  #beforeReset: ChipState = "P_ON";
  #channel = NO_CHANNEL;

  constructor(
    private readonly die: Die,
    private readonly onState: (state: ChipState) => void,
  ) {
    const finished = (): void => this.#settle(IDLE[this.state] ?? this.state);
    const receptionBegan = (): void => this.#enter(this.state === "RX_ON" ? "BUSY_RX" : "BUSY_RX_AACK");
    this.receiver = new Receiver(die, { receptionBegan, finished });
    this.transmitter = new Transmitter(die, finished);
    this.meter = new Meter(die);
    this.wakeTime = die.part.wakeTime;
    this.#transition = new Sequencer(die.clock);
    this.#crystal = new Sequencer(die.clock);
    this.#pll = new Sequencer(die.clock);
  }

  /** Why SPI does not answer, if it does not. */
  get deafness(): string | undefined {
    if (this.state === "UNPOWERED" || this.state === "RESET" || this.state === "SLEEP")
      return `in ${this.state}`;
    return this.#crystal.running ? "before the crystal runs" : undefined;
  }

  get statusCode(): number {
    return (this.#slpTr ? NOCLK_CODES[this.state] : undefined) ?? STATUS_CODES[this.state] ?? 0;
  }

  get pllIsOn(): boolean {
    return this.state in IDLE || Object.values(IDLE).includes(this.state);
  }

  power(on: boolean): void {
    if (on === (this.state !== "UNPOWERED")) return;
    this.#forget();
    this.#slpTr = false;
    if (on) this.#crystal.after(POWER_ON_US, () => undefined);
    this.#enter(on ? "P_ON" : "UNPOWERED");
  }

  setReset(high: boolean): void {
    if (this.state === "UNPOWERED" || high !== (this.state === "RESET")) return;
    const now = this.die.clock.now();
    if (!high) {
      this.#resetAt = now;
      this.#beforeReset = this.state;
      this.#forget();
      return this.#enter("RESET");
    }
    if (now === this.#resetAt) this.die.violate("the reset pulse was shorter than 625 ns");
    if (this.#beforeReset === "P_ON") this.#enter("P_ON");
    else if (this.#beforeReset === "SLEEP") this.#wake();
    else this.#travel("TRX_OFF", this.die.part.resetTime);
  }

  /** Table 4-14. */
  setSlpTr(high: boolean): void {
    if (high === this.#slpTr) return;
    this.#slpTr = high;
    if (!high) {
      if (this.state === "SLEEP") this.#wake();
    } else if (this.state === "TRX_OFF") {
      this.#settle("TRX_OFF");
    } else if (this.state === "PLL_ON" || this.state === "TX_ARET_ON") {
      this.#transmit();
    } else if (!this.receiver.mode && !this.deafness) {
      this.die.violate(`SLP_TR rose in ${this.state}`);
    }
  }

  command(code: number): void {
    const { state, die } = this;
    const target = TARGETS.find((name) => STATUS_CODES[name] === code);
    if (target) return this.#request(target);
    if (code === Command.TX_START) {
      if (state === "PLL_ON" || state === "TX_ARET_ON") this.#transmit();
      else die.violate(`TX_START in ${state}`);
    } else if (code === Command.FORCE_TRX_OFF) {
      if (state === "P_ON" || (this.#transition.running && this.#target === "TRX_OFF"))
        this.#request("TRX_OFF");
      else this.#force("TRX_OFF");
    } else if (code === Command.FORCE_PLL_ON && die.part.name !== "at86rf230") {
      if (this.pllIsOn) this.#force("PLL_ON");
      else die.violate(`FORCE_PLL_ON in ${state}`);
    } else if (code !== Command.NOP) {
      die.violate(`${hex(code)} is not a command of the ${die.part.name}`);
    }
  }

  /** Follows a change of frequency or mode, which ends a frame in either direction (7.8.5). */
  retune(): void {
    const { die, state } = this;
    const channel = die.tuning.channel ?? NO_CHANNEL;
    if (channel === this.#channel) return;
    this.#channel = die.antenna.channel = channel;
    if (!this.pllIsOn) return;
    die.calibration.locked();
    this.#pll.after(RETUNE_US, () => die.interrupts.raise(Irq.PLL_LOCK));
    this.receiver.cancel();
    if (state === "BUSY_TX" || state === "BUSY_TX_ARET") {
      die.violate(`the channel was changed in ${state}`);
      this.#force("PLL_ON");
    } else if (state in IDLE) {
      this.#settle(IDLE[state] ?? state);
    }
  }

  #request(target: ChipState): void {
    const { state, die } = this;
    const from = this.#transition.running ? this.#target : (IDLE[state] ?? state);
    const hubs: ChipState[] = ["TRX_OFF", "PLL_ON"];
    const allowed =
      target === from ||
      (from === "P_ON"
        ? target === "TRX_OFF"
        : !this.#transition.running && (hubs.includes(from) || hubs.includes(target)));
    if (!allowed) {
      die.violate(`${target} was commanded in ${state}`);
      if (!die.lenient || from === "P_ON") return;
    }
    if (state in IDLE || this.#transition.running) this.#deferred = target;
    else if (state === "P_ON") this.#travel(target, die.part.resetTime);
    else if (state === "TRX_OFF" && target !== state) this.#travel(target, die.part.lockTime);
    else if (target !== state) this.#force(target);
  }

  #transmit(): void {
    const extended = this.state === "TX_ARET_ON";
    this.transmitter.start(extended);
    this.#enter(extended ? "BUSY_TX_ARET" : "BUSY_TX");
  }

  #wake(): void {
    this.#crystal.after(this.wakeTime, () => undefined);
    this.#travel("TRX_OFF", this.wakeTime);
  }

  #travel(target: ChipState, time: Microseconds): void {
    this.#target = target;
    this.#transition.after(time, () => {
      if (target === "TRX_OFF") this.die.calibration.awoke();
      else this.die.calibration.locked();
      this.die.interrupts.raise(target === "TRX_OFF" ? Irq.CCA_ED_DONE : Irq.PLL_LOCK);
      this.#settle(target);
    });
    this.#enter("STATE_TRANSITION_IN_PROGRESS");
  }

  #force(target: ChipState): void {
    this.#halt();
    this.#settle(target);
  }

  /** Arrives in a state, and goes on from there if a command or SLP_TR says so. */
  #settle(state: ChipState): void {
    const deferred = this.#deferred;
    this.#deferred = undefined;
    if (state === "TRX_OFF" && this.#slpTr) {
      this.die.buffer.clear();
      return this.#enter("SLEEP");
    }
    if (deferred === undefined || deferred === state) return this.#enter(state);
    if (state === "TRX_OFF") this.#travel(deferred, this.die.part.lockTime);
    else this.#force(deferred);
  }

  #enter(state: ChipState): void {
    const idle = IDLE[state] ?? state;
    this.state = state;
    this.receiver.mode = idle === "RX_ON" ? "basic" : idle === "RX_AACK_ON" ? "extended" : undefined;
    if (!this.receiver.mode) this.die.buffer.locked = false;
    this.die.antenna.listening = this.receiver.mode !== undefined || state === "BUSY_TX_ARET";
    this.onState(state);
  }

  #halt(): void {
    for (const block of [this.receiver, this.transmitter, this.meter, this.#transition, this.#pll])
      block.cancel();
    this.#deferred = undefined;
    this.die.antenna.abort();
    this.die.antenna.listening = false;
  }

  #forget(): void {
    const { die } = this;
    this.#halt();
    die.registers.reset();
    die.buffer.clear();
    die.interrupts.drivePin();
    this.#channel = die.antenna.channel = die.tuning.channel ?? NO_CHANNEL;
  }
}
