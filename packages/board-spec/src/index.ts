/**
 * Describes a microcontroller board with an AT86RF2xx. Start at {@link describeBoard}.
 *
 * @module @rum-mesh/board-spec
 */
export { describeBoard } from "./describe";
export { BoardError } from "./error";
export { CHIP_NAMES, radioDriver } from "./radios";
export type { BoardDescription, BoardInput, ChipName, McuName, Pin, SensorName, SensorWiring } from "./types";
