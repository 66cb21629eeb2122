/**
 * The ZigBit modules for 2.4 GHz and 900 MHz.
 *
 * @module @rum-mesh/board-zigbit
 */
import { type BoardDescription, describeBoard } from "@rum-mesh/board-spec";

const shared = {
  mcu: "atmega1281",
  sel: "PB0",
  rst: "PA7",
  slpTr: "PB4",
  irq: "PE5",
  tickTimer: 3,
  uart: 1,
  leds: ["PB7", "PB6", "PB5"],
  button: "/PE6",
} as const;

/** `zigbit24`, for 2.4 GHz. */
export const zigbit24: BoardDescription = describeBoard({ ...shared, radio: "at86rf230" });

/** `zigbit9`, the ZigBit 900. */
export const zigbit9: BoardDescription = describeBoard({ ...shared, radio: "at86rf212" });
