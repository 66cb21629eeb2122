/**
 * A model of a dongle with OpenThread's RCP firmware: its radio on the simulator's medium, its serial line, its traps
 * and its faults. Start at {@link createRcpModel}.
 *
 * @module @rum-mesh/sim-rcp
 */
export { RCP_FAULTS, type RcpModel, type RcpModelFault, type RcpModelOptions } from "./api";
export { createRcpModel } from "./model";
export { RCP_VARIANTS, type RcpVariant } from "./variants";
