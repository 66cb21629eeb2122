/**
 * Joins a RUM network to the rest of IPv6. Add {@link edgeRouter} to a coordinator.
 *
 * @module @rum-mesh/edge-router
 */
export {
  DEFAULT_PREFIX,
  type EdgeRouter,
  type EdgeRouterOptions,
  edgeRouterService,
  type OwnAddress,
  type WakeRule,
} from "./api";
export { edgeRouter } from "./plugin";
