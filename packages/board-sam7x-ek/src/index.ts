/**
 * Atmel's AT91SAM7X-EK evaluation kit, on which the original edge router ran.
 *
 * @module @rum-mesh/board-sam7x-ek
 */
import { type BoardDescription, describeBoard } from "@rum-mesh/board-spec";

/** `sam7x-ek`. It takes a radio extender with any of the chips; this is the one with an AT86RF231. */
export const sam7xEk: BoardDescription = describeBoard({
  mcu: "at91sam7x256",
  radio: "at86rf231",
  sel: "PA21",
  rst: "PA9",
  slpTr: "PA8",
  irq: "PA30",
  leds: ["/PB19", "/PB20", "/PB21", "/PB22"],
});
