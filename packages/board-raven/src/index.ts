/**
 * The two boards of Atmel's RZRAVEN kit.
 *
 * @module @rum-mesh/board-raven
 */
import { type BoardDescription, describeBoard } from "@rum-mesh/board-spec";

/** `raven`. Its display, joystick, LED and thermistor belong to a second microcontroller on the UART. */
export const raven: BoardDescription = describeBoard({
  mcu: "atmega1284p",
  radio: "at86rf230",
  sel: "PB4",
  rst: "PB1",
  slpTr: "PB3",
  irq: "PD6",
  tickTimer: 3,
  uart: 0,
  display: true,
  sensors: { temperature: "display" },
});

/** `raven-usb`, the stick. */
export const ravenUsb: BoardDescription = describeBoard({
  mcu: "at90usb1287",
  radio: "at86rf230",
  sel: "PB0",
  rst: "PB5",
  slpTr: "PB4",
  irq: "PD4",
  tickTimer: 3,
  uart: 1,
  leds: ["PD7", "/PD5", "/PE7", "/PE6"],
});
