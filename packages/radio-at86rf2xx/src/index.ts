/**
 * What the drivers of the AT86RF2xx transceivers have in common.
 *
 * @module @rum-mesh/radio-at86rf2xx
 */
export type { Wiring } from "./wiring";
