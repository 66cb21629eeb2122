/**
 * Atmel's Radio Controller Boards. Each has an analog input on PF0.
 *
 * @module @rum-mesh/board-rcb
 */
import { type BoardDescription, describeBoard } from "@rum-mesh/board-spec";

const shared = {
  mcu: "atmega1281",
  sel: "PB0",
  rst: "PB5",
  slpTr: "PB4",
  tickTimer: 3,
  uart: 1,
  leds: ["/PE2", "/PE3", "/PE4"],
  button: "/PE5",
  sensors: { adc: 0 },
} as const;

/** `rcb230`. Its radio interrupts through the input capture of timer 1. */
export const rcb230: BoardDescription = describeBoard({ ...shared, radio: "at86rf230", irq: "PD4" });

/** `rcb231`. */
export const rcb231: BoardDescription = describeBoard({ ...shared, radio: "at86rf231", irq: "PD0" });

/** `rcb212`. */
export const rcb212: BoardDescription = describeBoard({ ...shared, radio: "at86rf212", irq: "PD0" });
