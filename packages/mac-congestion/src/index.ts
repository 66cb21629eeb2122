/**
 * Sheds overload at its source: see {@link loadShedding}.
 *
 * @module @rum-mesh/mac-congestion
 */
export { loadShedding } from "./rate-limit";
