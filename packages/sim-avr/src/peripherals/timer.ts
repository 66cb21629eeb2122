import { type Core, interrupt } from "../core";
import type { Alarm, Engine } from "../engine";
import type { TimerLayout } from "../mcus";
import { Counter } from "./counter";
import type { Pins } from "./pins";
import { waveformOf } from "./waveforms";

/** TCCRnA. The others of a timer's registers follow it, but for these two. */
const BASES = [0x44, 0x80, 0xb0, 0x90, 0xa0, 0x120];
const [TIFR0, TIMSK0] = [0x35, 0x6e];
const ASSR = 0xb6;
const AS2 = 0x20;
const EXCLK = 0x40;
const ICES = 0x40;
const CAPTURE_BIT = 5;
/** By the CS bits. The last two of the others count a pin, which no board connects. */
const DIVISORS = [0, 1, 8, 64, 256, 1024, 0, 0];
const TIMER2_DIVISORS = [0, 1, 8, 32, 64, 128, 256, 1024];
const WATCH_CRYSTAL_MHZ = 0.032768;
/** Power-down and standby, the sleep modes that stop the watch crystal too. */
const WITHOUT_CRYSTAL: readonly (number | undefined)[] = [2, 6];

/** A timer of 8 or 16 bits. Timer 2 can count a watch crystal. It drives no output pins. */
export class Timer {
  readonly #core: Core;
  readonly #base: number;
  readonly #counter: Counter;
  readonly #alarm: Alarm;
  #divisor = 0;
  #asynchronous = false;
  /** The prescaler's count, up to which the counter has been advanced. */
  #tick = 0;
  /** The high byte of a 16-bit access. */
  #temp = 0;

  constructor(
    private readonly engine: Engine,
    pins: Pins,
    private readonly index: number,
    { vector, comparators, capturePin }: TimerLayout,
  ) {
    const core = (this.#core = engine.core);
    const base = (this.#base = BASES[index] ?? 0);
    const wide = this.#wide;
    const request = (offset: number, bit: number) =>
      interrupt(vector + offset, [TIFR0 + index, bit], [TIMSK0 + index, bit]);
    const matches = Array.from({ length: comparators }, (_, i) => request(Number(wide) + i, 1 + i));
    const own = { overflow: request(Number(wide) + comparators, 0), capture: request(0, CAPTURE_BIT) };
    core.serveInterrupts(TIFR0 + index, TIMSK0 + index, [
      ...matches,
      own.overflow,
      ...(wide ? [own.capture] : []),
    ]);

    const counter = new Counter(wide ? 0xffff : 0xff, comparators, waveformOf(wide, 0, 0), (signal) => {
      const raised = typeof signal === "number" ? matches[signal] : own[signal];
      if (raised) core.setInterruptFlag(raised);
    });
    this.#counter = counter;
    this.#alarm = engine.alarm(this.#refresh);

    core.onWrite(base, this.#refresh);
    core.onWrite(base + 1, this.#refresh);
    this.#serve(base + (wide ? 4 : 2), counter, "value");
    if (wide) this.#serve(base + 6, counter, "captured");
    for (let i = 0; i < comparators; i++) this.#serve(base + (wide ? 8 + 2 * i : 3 + i), counter.compares, i);
    if (index === 2) {
      // Writes reach the asynchronous side at once, so the busy flags stay clear.
      core.onWrite(ASSR, this.#refresh, AS2 | EXCLK);
      engine.onDeepSleep = this.#refresh;
    }
    if (capturePin) {
      pins.onChange(capturePin, (high) => {
        const wanted = (core.byte(base + 1) & ICES) !== 0;
        if (high !== wanted || counter.waveform.top === "ICR" || engine.deepSleep !== undefined) return;
        this.#advance();
        counter.captured = counter.value;
        core.setInterruptFlag(own.capture);
      });
    }
  }

  get #wide(): boolean {
    return this.index !== 0 && this.index !== 2;
  }

  /** Makes a register, or a pair of them, stand for a number of the counter. */
  #serve<Key extends PropertyKey>(address: number, holder: Record<Key, number>, key: Key): void {
    const core = this.#core;
    core.readHooks[address] = () => {
      this.#advance();
      if (typeof key === "string") this.#temp = holder[key] >> 8;
      return holder[key] & 0xff;
    };
    core.onWrite(address, (low) => {
      this.#advance();
      holder[key] = this.#wide ? (this.#temp << 8) | low : low;
      this.#refresh();
    });
    if (!this.#wide) return;
    // Compare registers are read directly, and the others through TEMP.
    core.readHooks[address + 1] = () => (typeof key === "string" ? this.#temp : holder[key] >> 8);
    core.onWrite(address + 1, (high) => (this.#temp = high));
  }

  get #present(): number {
    // The small term keeps an alarm that is exactly due from falling short by a rounding error.
    const clocks = this.#asynchronous ? this.engine.time * WATCH_CRYSTAL_MHZ + 1e-3 : this.#core.cycles;
    return Math.floor(clocks / this.#divisor);
  }

  #advance(): void {
    if (this.#divisor === 0) return;
    const ticks = Math.max(0, this.#present - this.#tick);
    this.#tick += ticks;
    this.#counter.advance(ticks);
  }

  /** Counts up to now as it was set, takes the present settings, and plans the next event. */
  readonly #refresh = (): void => {
    const core = this.#core;
    this.#advance();
    const controlB = core.byte(this.#base + 1);
    this.#counter.waveform = waveformOf(this.#wide, core.byte(this.#base), controlB);
    this.#asynchronous = this.index === 2 && (core.byte(ASSR) & AS2) !== 0;
    const halted = this.#asynchronous && WITHOUT_CRYSTAL.includes(this.engine.deepSleep);
    this.#divisor = halted ? 0 : ((this.index === 2 ? TIMER2_DIVISORS : DIVISORS)[controlB & 7] ?? 0);
    core.clearClockEvent(this.#refresh);
    this.#alarm.stop();
    if (this.#divisor === 0) return;
    this.#tick = this.#present;
    const due = (this.#tick + this.#counter.distance) * this.#divisor;
    if (this.#asynchronous) this.#alarm.at(Math.max(due / WATCH_CRYSTAL_MHZ, this.engine.time));
    else core.addClockEvent(this.#refresh, due - core.cycles);
  };
}
