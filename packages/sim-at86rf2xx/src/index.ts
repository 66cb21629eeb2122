/**
 * A model of the AT86RF230, RF231, RF212 and RF233 on the simulator's medium: SPI bytes, registers, pins and
 * transition times. Drivers and AVR firmware run against it, and it lists what they do that a chip forbids.
 *
 * @module @rum-mesh/sim-at86rf2xx
 */
export type { ChipModel, ChipModelEvents, ChipModelOptions } from "./api";
export { createChipModel } from "./chip";
export type { ChipState } from "./map";
export type { PartName } from "./parts";
export type { SpiAccess } from "./spi";
