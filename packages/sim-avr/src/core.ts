import { avrInstruction, CPU } from "avr8js";
import type { Mcu } from "./mcus";
import { runPlain, SREG } from "./plain";

export type Interrupt = Parameters<CPU["setInterruptFlag"]>[0];

const GLOBAL_ENABLE = 0x80;
const SMCR = 0x53;
const SLEEP = 0x9588;
const WDR = 0x95a8;
const SPM = 0x95e8;
/** What avr8js adds to the size of RAM that it is given. */
const REGISTER_SPACE = 0x100;
/** Taken once: in a bundle, each use of an import from this CommonJS package would call a getter. */
const execute = avrInstruction;

/** An interrupt whose flag and enable are bits of two registers. */
export function interrupt(
  vector: number,
  [flagRegister, flagBit]: readonly [number, number],
  [enableRegister, enableBit]: readonly [number, number],
): Interrupt {
  const [flagMask, enableMask] = [1 << flagBit, 1 << enableBit];
  return { address: 2 * vector, flagRegister, flagMask, enableRegister, enableMask };
}

/**
 * avr8js's processor, with what it leaves out: SLEEP, SPM, the instruction that follows SEI, and a queue of
 * events that can be looked into. It knows cycles, and nothing of time.
 */
export class Core extends CPU {
  /** The SM bits of SMCR while it sleeps. */
  sleepMode: number | undefined;
  /** Set by whatever has an effect, or a result, that memory does not show. */
  stirred = false;
  onSpm: (() => void) | undefined;

  readonly #ramStart: number;
  /** In order, the next one last. */
  readonly #events: { cycle: number; callback: () => void }[] = [];
  /** Where the present run of instructions ends. */
  #stop = 0;
  #paused = false;

  constructor(flash: Uint8Array, mcu: Mcu) {
    super(new Uint16Array(flash.buffer), mcu.ramEnd + 1 - REGISTER_SPACE);
    this.#ramStart = mcu.ramStart;
  }

  get nextEvent(): number {
    return this.#events.at(-1)?.cycle ?? Infinity;
  }

  /** Whether an interrupt would be taken after the next instruction. */
  get interrupted(): boolean {
    return this.nextInterrupt >= 0 && this.interruptsEnabled;
  }

  byte(address: number): number {
    return this.data[address] ?? 0;
  }

  /** Has `react` called after each write to a register, which keeps only the bits of `writable`. */
  onWrite(address: number, react: (value: number, old: number) => void, writable = 0xff): void {
    this.writeHooks[address] = (value, old, _, mask) => {
      this.data[address] = (value & writable) | (old & ~writable);
      // SBI and CBI leave the other flags of a register alone.
      react(writable === 0 ? value & mask : value, old);
      return true;
    };
  }

  /** Serves a register of flags, which are cleared by writing 1, and the register that enables them. */
  serveInterrupts(flags: number, enables: number, interrupts: readonly Interrupt[]): void {
    this.onWrite(flags, (value) => interrupts.forEach((one) => this.clearInterruptByFlag(one, value)), 0);
    this.onWrite(enables, (value) => interrupts.forEach((one) => this.updateInterruptEnable(one, value)));
  }

  /** Runs up to this cycle, or until it sleeps or is paused. */
  runUntil(limit: number): void {
    this.#paused = false;
    do {
      this.#stop = Math.min(limit, this.nextEvent);
      while (this.cycles < this.#stop) this.step(this.#stop - this.cycles);
      if (this.#paused as boolean) return;
      this.fireEvents();
    } while (this.cycles < limit);
  }

  /** Ends the run after the present instruction. */
  pause(): void {
    this.#paused = this.stirred = true;
    this.#stop = 0;
  }

  /** Runs at least one instruction, and plain ones for as long as the budget of cycles lasts. */
  step(budget: number): void {
    const { interrupted } = this;
    if (runPlain(this, this.#ramStart, interrupted ? 1 : budget | 0))
      return interrupted ? this.tick() : undefined;
    const opcode = this.progMem[this.pc];
    const enabled = this.byte(SREG) & GLOBAL_ENABLE;
    execute(this);
    if (opcode === SLEEP) this.#sleep();
    else if (opcode === SPM) this.onSpm?.();
    if (opcode === SPM || opcode === WDR) this.stirred = true;
    if (this.nextInterrupt >= 0 && enabled && this.sleepMode === undefined) this.tick();
  }

  fireEvents(): void {
    while (this.nextEvent <= this.cycles) this.#events.pop()?.callback();
  }

  override readData(address: number): number {
    const hook = address < this.#ramStart ? this.readHooks[address] : undefined;
    if (!hook) return this.byte(address);
    this.stirred = true;
    return hook(address);
  }

  override writeData(address: number, value: number, mask = 0xff): void {
    const hook = address < this.#ramStart ? this.writeHooks[address] : undefined;
    if (hook) this.stirred = true;
    if (!hook?.(value, this.byte(address), address, mask)) this.data[address] = value;
  }

  override addClockEvent(callback: () => void, cycles: number): () => void {
    const cycle = this.cycles + Math.max(1, cycles);
    const later = this.#events.findLastIndex((event) => event.cycle > cycle);
    this.#events.splice(later + 1, 0, { cycle, callback });
    this.#stop = Math.min(this.#stop, cycle);
    return callback;
  }

  override clearClockEvent(callback: () => void): boolean {
    const index = this.#events.findIndex((event) => event.callback === callback);
    if (index >= 0) this.#events.splice(index, 1);
    return index >= 0;
  }

  #sleep(): void {
    const control = this.byte(SMCR);
    if (!(control & 1)) return;
    this.sleepMode = (control >> 1) & 7;
    this.pause();
  }
}
