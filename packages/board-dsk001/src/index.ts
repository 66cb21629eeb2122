/**
 * The DSK001 sensor board.
 *
 * @module @rum-mesh/board-dsk001
 */
import { type BoardDescription, describeBoard } from "@rum-mesh/board-spec";

/**
 * `dsk001`. Some have an AT86RF230 on the same pins. Its thermometer and accelerometer share the first
 * three ADC channels; which has which is not on record, so the order here is a choice.
 */
export const dsk001: BoardDescription = describeBoard({
  mcu: "atmega328p",
  radio: "at86rf231",
  sel: "PB2",
  rst: "PC5",
  slpTr: "PC4",
  irq: "PB1",
  tickTimer: 1,
  uart: 0,
  leds: ["/PD7"],
  sensors: { temperature: 0, adc: 1 },
});
