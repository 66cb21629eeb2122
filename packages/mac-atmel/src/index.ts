/**
 * All that only nodes with Atmel's firmware need of their neighbours: see {@link atmelSupport}.
 *
 * @module @rum-mesh/mac-atmel
 */
export { atmelSupport } from "./plugin";
