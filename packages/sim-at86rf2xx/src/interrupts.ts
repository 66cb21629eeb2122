import { Register } from "./map";
import type { Part } from "./parts";
import type { Registers } from "./registers";

/** IRQ_STATUS, and the pin that follows it (4.7). */
export class Interrupts {
  level = false;

  constructor(
    private readonly part: Part,
    private readonly registers: Registers,
    private readonly onChange: (high: boolean) => void,
  ) {}

  /** Whether this cause would be recorded. */
  records(cause: number): boolean {
    const { registers } = this;
    const shown = registers.field("IRQ_MASK_MODE") ? 0xff : registers.get(Register.IRQ_MASK);
    return (cause & shown & this.part.interrupts) !== 0;
  }

  raise(cause: number): void {
    if (!this.records(cause)) return;
    this.registers.set(Register.IRQ_STATUS, this.registers.get(Register.IRQ_STATUS) | cause);
    this.drivePin();
  }

  clear(): void {
    this.registers.set(Register.IRQ_STATUS, 0);
    this.drivePin();
  }

  drivePin(): void {
    const { registers } = this;
    const pending = (registers.get(Register.IRQ_STATUS) & registers.get(Register.IRQ_MASK)) !== 0;
    const level = pending !== (registers.field("IRQ_POLARITY") === 1);
    if (level === this.level) return;
    this.level = level;
    this.onChange(level);
  }
}
