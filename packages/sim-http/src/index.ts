/**
 * Lets the HTTP API, and so the dashboard, steer a simulated network. Start at {@link controlOf}.
 *
 * @module @rum-mesh/sim-http
 */
export { controlOf } from "./control";
