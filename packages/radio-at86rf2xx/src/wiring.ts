import type { Clock, InputPin, OutputPin, Random, Spi } from "@rum-mesh/hal";

/** How a chip is connected. Levels are the electrical ones. */
export interface Wiring {
  /** Mode 0, at up to 7.5 MHz. */
  readonly spi: Spi;
  /** Low holds the chip in reset. */
  readonly rst: OutputPin;
  /** High puts the chip to sleep. */
  readonly slpTr: OutputPin;
  /** High while an interrupt is pending. */
  readonly irq: InputPin;
  readonly clock: Clock;
  /** Seeds the chip's backoffs, so that neighbours do not draw the same ones. */
  readonly random: Random;
}
