import type { Waveform } from "./waveforms";

/** What a counter signals: a match of the comparator with this index, or one of its own two events. */
export type Signal = number | "overflow" | "capture";

/** The counting of a timer, with no registers and no clock. It jumps from one point of interest to the next. */
export class Counter {
  value = 0;
  /** ICR. */
  captured = 0;
  /** As written. In the PWM modes they take effect at the top. */
  readonly compares: number[];

  #active: readonly number[] = [];
  #down = false;

  constructor(
    private readonly max: number,
    comparators: number,
    public waveform: Waveform,
    private readonly signal: (signal: Signal) => void,
  ) {
    this.compares = Array<number>(comparators).fill(0);
  }

  /** The ticks until the next one in which something happens. */
  get distance(): number {
    const { value } = this;
    const down = this.#descending;
    let nearest = down ? value : this.max - value;
    for (const point of [this.#top, ...this.#matches]) {
      const ahead = down ? value - point : point - value;
      if (ahead >= 0 && ahead < nearest) nearest = ahead;
    }
    return nearest + 1;
  }

  advance(ticks: number): void {
    for (let left = ticks; left > 0;) {
      const { distance } = this;
      const quiet = Math.min(left, distance - 1);
      this.value += this.#descending ? -quiet : quiet;
      if (left >= distance) this.#tick();
      left -= distance;
    }
  }

  get #descending(): boolean {
    return this.#down && this.waveform.slope === "dual";
  }

  get #matches(): readonly number[] {
    if (this.waveform.slope === "plain") this.#active = [...this.compares];
    return this.#active;
  }

  get #top(): number {
    const { top } = this.waveform;
    return top === "OCRA" ? (this.#matches[0] ?? 0) : top === "ICR" ? this.captured : top;
  }

  /** Flags are set as the count leaves a value. */
  #tick(): void {
    const { value, waveform } = this;
    for (const [index, match] of this.#matches.entries()) if (match === value) this.signal(index);
    if (this.#descending) {
      this.#down = value > 0;
      this.value = this.#down ? value - 1 : Math.min(1, this.#top);
      if (value === 0) this.signal("overflow");
    } else if (value === this.#top) {
      this.#active = [...this.compares];
      this.#down = waveform.slope === "dual";
      this.value = this.#down ? Math.max(0, value - 1) : 0;
      if (waveform.top === "ICR") this.signal("capture");
      if (waveform.slope === "single" || (!this.#down && value === this.max)) this.signal("overflow");
    } else {
      this.value = (value + 1) & this.max;
      if (this.value === 0) this.signal("overflow");
    }
  }
}
