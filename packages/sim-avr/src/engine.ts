import type { Clock, Microseconds, Timer } from "@rum-mesh/hal";
import type { Core } from "./core";
import { SpinDetector } from "./spin";

const CRYSTAL_MHZ = 8;
/** How far the processor may run ahead of the simulation, and so how late a busy one may see an input. */
const SLICE: Microseconds = 32;
/** The sleep modes above this one stop the I/O clock. */
const ADC_NOISE_REDUCTION = 1;
const WAKE_CYCLES = 4;

/** A timer in real time, whose callback acts on the microcontroller from outside. */
export interface Alarm {
  at(time: Microseconds): void;
  stop(): void;
}

/**
 * Keeps a processor in step with virtual time. It runs a short slice ahead, and stops wherever it acts on the
 * outside, until the simulation has caught up. One that sleeps or only waits is not run at all.
 */
export class Engine {
  /** Called before and after the I/O clock stops or starts for a sleep. */
  onDeepSleep: (() => void) | undefined;
  /** The mode of the sleep, while one has stopped the I/O clock and with it the count of cycles. */
  deepSleep: number | undefined;

  readonly #timer: Timer;
  readonly #timers: Timer[] = [];
  readonly #spin: SpinDetector;
  #megahertz = CRYSTAL_MHZ;
  /** One moment in both measures. */
  #anchor: { time: Microseconds; cycle: number };
  /** While it is not run: the cycles of one turn of its loop, or 1 for a light sleep. */
  #period: number | undefined;
  #outputs: (() => void)[] = [];
  #stopped = false;

  constructor(
    readonly core: Core,
    private readonly clock: Clock,
  ) {
    this.#anchor = { time: clock.now(), cycle: core.cycles };
    this.#spin = new SpinDetector(core);
    this.#timer = clock.timer(() => this.#run()).start(0);
    this.#timers.push(this.#timer);
  }

  /** The processor's own present, which may be ahead of the simulation's. */
  get time(): Microseconds {
    return Math.max(this.#timeOf(this.core.cycles), this.clock.now());
  }

  get megahertz(): number {
    return this.#megahertz;
  }

  divideClock(divisor: number): void {
    this.#anchor = { time: this.time, cycle: this.core.cycles };
    this.#megahertz = CRYSTAL_MHZ / divisor;
  }

  /** Acts on the outside, at the virtual time of the present instruction. */
  output(action: () => void): void {
    this.#outputs.push(action);
    this.core.pause();
  }

  /** Acts on the microcontroller from outside, now. */
  input(action: () => void): void {
    if (this.#stopped) return;
    const resting = this.#period !== undefined || this.deepSleep !== undefined;
    this.#catchUp();
    action();
    if (resting) this.#resumeAt(this.time);
  }

  alarm(callback: () => void): Alarm {
    const timer = this.clock.timer(() => this.input(callback));
    this.#timers.push(timer);
    return { at: (time) => timer.start(Math.max(0, time - this.clock.now())), stop: () => timer.stop() };
  }

  stop(): void {
    this.#stopped = true;
    for (const timer of this.#timers) timer.stop();
  }

  #run(): void {
    const { core } = this;
    if (this.#outputs.length > 0) for (const action of this.#outputs.splice(0)) action();
    this.#catchUp();
    if (this.deepSleep === undefined) core.fireEvents();
    if (core.sleepMode !== undefined) {
      if (core.nextInterrupt < 0) return this.#sleep(core.sleepMode);
      this.#wake();
    }
    if (this.#spin.due) this.#period = this.#spin.look();
    else core.runUntil(core.cycles + Math.ceil(SLICE * this.#megahertz));
    this.#resumeAt(this.#period === undefined ? this.time : this.#timeOf(core.nextEvent));
  }

  #sleep(mode: number): void {
    if (mode > ADC_NOISE_REDUCTION) return this.#setDeepSleep(mode);
    this.#period = 1;
    this.#resumeAt(this.#timeOf(this.core.nextEvent));
  }

  #wake(): void {
    if (this.deepSleep !== undefined) {
      this.#anchor = { time: this.clock.now(), cycle: this.core.cycles };
      this.#setDeepSleep(undefined);
    }
    this.core.sleepMode = undefined;
    this.core.cycles += WAKE_CYCLES;
    this.core.tick();
  }

  #setDeepSleep(mode: number | undefined): void {
    if (mode === this.deepSleep) return;
    this.onDeepSleep?.();
    this.deepSleep = mode;
    this.onDeepSleep?.();
  }

  /** Counts the whole turns of a loop, or the cycles of a light sleep, that have passed without being run. */
  #catchUp(): void {
    const { core } = this;
    const period = this.#period;
    if (period === undefined) return;
    this.#period = undefined;
    const present = this.#anchor.cycle + (this.clock.now() - this.#anchor.time) * this.#megahertz;
    const elapsed = Math.min(present, core.nextEvent) - core.cycles;
    core.cycles += Math.max(0, Math.floor(elapsed / period)) * period;
  }

  #resumeAt(time: Microseconds): void {
    if (time === Infinity || this.#stopped) this.#timer.stop();
    else this.#timer.start(Math.max(0, time - this.clock.now()));
  }

  #timeOf(cycle: number): Microseconds {
    return this.#anchor.time + (cycle - this.#anchor.cycle) / this.#megahertz;
  }
}
