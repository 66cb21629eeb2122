import { type Microseconds, milliseconds } from "@rum-mesh/hal";
import { airtime, MAX_FRAME_LENGTH, type Phy } from "@rum-mesh/ieee802154";
import type { Bus } from "./bus";
import { Command, Field, Interrupt, Register, State, stateName } from "./registers";
import { pause, type Steps, until } from "./task";
import type { Wiring } from "./wiring";

/** The crystal and a regulator together take at most 2.5 ms (table 5-2). */
const LONGEST_TRANSITION = milliseconds(5);
const POLL_INTERVAL: Microseconds = 40;
/** From power or sleep until the crystal runs, at worst. */
const START_UP = milliseconds(1);
const RESET_PULSE: Microseconds = 10;
const AFTER_RESET: Microseconds = 500;
/** 35 cycles of the slowest clock output. */
const FALLING_ASLEEP: Microseconds = 35;
/** What the AT86RF212's erratum wants in TRX_CTRL_0, and the reset value on every chip. */
const TRX_CTRL_0_AT_RESET = 0x19;

/** The state of a listening chip while a frame comes in and is acknowledged. */
const BUSY: Readonly<Partial<Record<number, number>>> = {
  [State.RX_ON]: State.BUSY_RX,
  [State.RX_AACK_ON]: State.BUSY_RX_AACK,
};

/** Takes a chip from state to state. Each change is confirmed, and throws if it does not come in time. */
export class States {
  /** Where the chip was last led, so never a busy state. Undefined while it sleeps, wakes or resets. */
  current: number | undefined;
  asleep = false;

  readonly #limit: Microseconds;

  /** @param drain Takes any frame that has come in. It is called all the while that a chip stops listening. */
  constructor(
    private readonly wiring: Wiring,
    private readonly bus: Bus,
    phy: Phy,
    private readonly drain: () => void,
  ) {
    this.#limit = airtime(phy, MAX_FRAME_LENGTH) + phy.ackWait + LONGEST_TRANSITION;
  }

  /** What the chip says. */
  read(): number {
    return this.bus.get(Field.TRX_STATUS);
  }

  /** Pulses /RST, from any state. Afterwards registers can be read; {@link powerUp} does the rest. */
  *reset(): Steps {
    const { rst, slpTr, clock } = this.wiring;
    this.current = undefined;
    this.asleep = false;
    // It may only just have been put to sleep, or into reset.
    yield* pause(clock, FALLING_ASLEEP);
    slpTr.write(false);
    rst.write(true);
    yield* pause(clock, START_UP);
    rst.write(false);
    yield* pause(clock, RESET_PULSE);
    rst.write(true);
    yield* pause(clock, AFTER_RESET);
  }

  *powerUp(): Steps {
    this.bus.write(Register.TRX_CTRL_0, TRX_CTRL_0_AT_RESET);
    this.bus.write(Register.TRX_STATE, Command.FORCE_TRX_OFF);
    yield* this.#confirm(State.TRX_OFF, () => this.read() === State.TRX_OFF);
  }

  /** Has the PLL's lock raise IRQ and a read lower it, and leaves the end of a frame as the only interrupt. */
  *proveInterrupt(): Steps {
    const { bus, wiring } = this;
    const { irq, clock } = wiring;
    bus.write(Register.IRQ_MASK, Interrupt.PLL_LOCK);
    bus.read(Register.IRQ_STATUS);
    yield* this.enter(State.PLL_ON);
    const rose = yield* until(clock, () => irq.read(), LONGEST_TRANSITION, POLL_INTERVAL);
    bus.write(Register.IRQ_MASK, Interrupt.TRX_END);
    bus.read(Register.IRQ_STATUS);
    if (!rose || irq.read())
      throw new Error(
        `The radio answers, but its IRQ line stays ${rose ? "high" : "low"}: check that wire and the pin given for irq`,
      );
  }

  /** Lets a frame that is coming in, and its ACK, finish first. */
  *enter(target: number): Steps {
    if (this.asleep) yield* this.#wake();
    if (this.current === target) return;
    if (this.current !== State.PLL_ON && target !== State.PLL_ON) yield* this.#command(State.PLL_ON);
    yield* this.#command(target);
  }

  /** Throws if the chip is no longer where it was led, or stays busy for longer than a frame can last. */
  *verify(): Steps {
    const state = this.read();
    if (state === this.current) return;
    if (state !== BUSY[this.current ?? NaN] && state !== State.STATE_TRANSITION_IN_PROGRESS)
      throw new Error(`The radio went to ${stateName(state)} by itself: check its supply`);
    yield* this.enter(State.PLL_ON);
  }

  /** From TRX_OFF. */
  *sleep(): Steps {
    this.current = undefined;
    this.asleep = true;
    this.wiring.slpTr.write(true);
    yield* pause(this.wiring.clock, FALLING_ASLEEP);
  }

  /** At once, and whatever the chip is doing: asleep if it can be, and otherwise held in reset. */
  powerDown(): void {
    if (this.asleep) return;
    const reachable = this.current !== undefined && this.read() !== State.STATE_TRANSITION_IN_PROGRESS;
    this.current = undefined;
    if (reachable) this.bus.write(Register.TRX_STATE, Command.FORCE_TRX_OFF);
    this.asleep = reachable && this.read() === State.TRX_OFF;
    if (this.asleep) this.wiring.slpTr.write(true);
    else this.wiring.rst.write(false);
  }

  /** The time differs threefold between chips and crystals, so only the chip's word counts. */
  *#wake(): Steps {
    this.asleep = false;
    this.wiring.slpTr.write(false);
    yield* this.#confirm(State.TRX_OFF, () => this.read() === State.TRX_OFF);
  }

  *#command(target: number): Steps {
    const listening = BUSY[this.current ?? NaN] !== undefined;
    // A frame may begin the moment that the chip listens, and then it is never seen idle.
    const isTarget = (state: number): boolean => state === target || state === BUSY[target];
    yield* this.#confirm(target, () => {
      let state = this.read();
      if (!isTarget(state) && state !== State.STATE_TRANSITION_IN_PROGRESS) {
        // A busy chip keeps this until it has finished (5.2.1), where a forced change would cut its ACK off.
        this.bus.write(Register.TRX_STATE, target);
        state = this.read();
      }
      // After the state is read, so that nothing can end unseen between the two.
      if (listening) this.drain();
      return isTarget(state);
    });
  }

  *#confirm(target: number, reached: () => boolean): Steps {
    if (!(yield* until(this.wiring.clock, reached, this.#limit, POLL_INTERVAL)))
      throw new Error(
        `The radio stayed in ${stateName(this.read())} when it should have gone to ${stateName(target)}: check its supply and its crystal`,
      );
    this.current = target;
  }
}
