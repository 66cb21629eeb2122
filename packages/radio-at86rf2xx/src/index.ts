/**
 * What the drivers of the AT86RF2xx transceivers have in common. To use a chip, take its own package;
 * to add one, describe it as a {@link Chip} for {@link createDriver}.
 *
 * @module @rum-mesh/radio-at86rf2xx
 */
export type { At86rf2xx, Driver, DriverOptions, RadioEvents } from "./api";
export { type Chip, type Mode, mode2450, type PowerLevel, type RegisterBits } from "./chip";
export { createDriver } from "./driver";
export type { Wiring } from "./wiring";
