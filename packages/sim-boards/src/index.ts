/**
 * Makes `board:` and `firmware:` work in a scenario: pass {@link equip} to `createNetwork`.
 *
 * @module @rum-mesh/sim-boards
 */
export { equip } from "./equip";
