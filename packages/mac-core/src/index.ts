/**
 * The core of Route Under MAC, which forms, routes, heals and sleeps. Its {@link coordinator}, {@link router} and
 * {@link endNode} have no extension: those are plugins that need the {@link Seams}.
 *
 * @module @rum-mesh/mac-core
 */
export * from "./api";
export { endNode } from "./child/end-node";
export { forgetNetwork } from "./child/home";
export * from "./coordinator/api";
export { coordinator } from "./coordinator/coordinator";
export { fewestTransmissions, type ParentCandidate, type ParentOffer, type ParentPolicy } from "./policy";
export { router } from "./router/router";
export * from "./seams";
export {
  ANSWER_TIME,
  backoff,
  dwellTime,
  HOLD_TIME,
  responseWait,
  SLOW_TIME,
  SUPERVISION_TIME,
} from "./timing";
