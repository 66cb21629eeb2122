import { interrupt } from "../core";
import type { Engine } from "../engine";
import type { Mcu } from "../mcus";

export const MCUSR = 0x54;
export const ResetCause = { powerOn: 0x01, watchdog: 0x08 } as const;

/** A protected setting must be written within this many cycles of unlocking it. */
export const UNLOCKED_CYCLES = 4;
const [WDTCSR, CLKPR] = [0x60, 0x61];
const [WDE, WDCE, WDIE] = [0x08, 0x10, 0x40];
const WDP = 0x27;
/** 2,048 periods of 128 kHz. */
const SHORTEST_TIMEOUT_US = 16_000;
const CLKPCE = 0x80;

/** The watchdog, with its interrupt and its reset. It has its own clock, which no sleep stops. */
export function serveWatchdog(engine: Engine, mcu: Mcu, reset: () => void): void {
  const { core } = engine;
  const timeout = interrupt(mcu.vectors.watchdog, [WDTCSR, 7], [WDTCSR, 6]);
  let unlockedUntil = -1;
  let fedAt = engine.time;
  /** WDR is too frequent to move the alarm each time, so the alarm looks whether there was one. */
  let fedSincePlan = false;

  const deadline = (): number => {
    const control = core.byte(WDTCSR);
    return fedAt + (SHORTEST_TIMEOUT_US << Math.min(9, ((control >> 2) & 8) | (control & 7)));
  };
  const plan = (): void => {
    fedSincePlan = false;
    if (core.byte(WDTCSR) & (WDE | WDIE)) alarm.at(deadline());
    else alarm.stop();
  };
  const alarm = engine.alarm(() => {
    if (fedSincePlan) return plan();
    const control = core.byte(WDTCSR);
    if (!(control & WDIE)) return reset();
    fedAt = deadline();
    core.setInterruptFlag(timeout);
    // With both enabled, the first timeout interrupts and the second resets.
    if (control & WDE) core.data[WDTCSR] = core.byte(WDTCSR) & ~WDIE;
    plan();
  });
  const forced = (): number => (core.byte(MCUSR) & ResetCause.watchdog ? WDE : 0);

  core.onWatchdogReset = () => {
    fedAt = engine.time;
    fedSincePlan = true;
  };
  core.writeHooks[WDTCSR] = (value, old) => {
    const unlocked = core.cycles <= unlockedUntil;
    const kept = timeout.flagMask | (unlocked ? 0 : WDE | WDP);
    unlockedUntil = (value & (WDCE | WDE)) === (WDCE | WDE) ? core.cycles + UNLOCKED_CYCLES : -1;
    core.data[WDTCSR] = (old & kept) | (value & (WDIE | WDE | (unlocked ? WDP : 0))) | forced();
    if (!(old & (WDE | WDIE))) fedAt = engine.time;
    core.clearInterruptByFlag(timeout, value);
    core.updateInterruptEnable(timeout, value);
    plan();
    return true;
  };
  core.data[WDTCSR] = forced();
  plan();
}

export function serveClockPrescaler(engine: Engine): void {
  const { core } = engine;
  let unlockedUntil = -1;
  const control = (value: number): void => {
    if (value === CLKPCE) {
      unlockedUntil = core.cycles + UNLOCKED_CYCLES;
    } else if (core.cycles <= unlockedUntil && value <= 8) {
      core.data[CLKPR] = value;
      engine.divideClock(1 << value);
    }
  };
  core.onWrite(CLKPR, control, 0);
}
