/**
 * The core of Route Under MAC, which forms, routes, heals and sleeps. Its {@link coordinator}, {@link router} and
 * {@link endNode} have no extension: those are plugins that need the {@link Seams}.
 *
 * @module @rum-mesh/mac-core
 */
export {
  type Mac,
  type MacEvents,
  type MacPort,
  macService,
  type Message,
  type Network,
  type PingResult,
  type RadioOptions,
  type SendOptions,
  type SendStatus,
  type Sleep,
  type SleepOptions,
} from "./api";
export { endNode } from "./child/end-node";
export type { EndNodeOptions, JoinOptions } from "./child/options";
export {
  fewestTransmissions,
  type ParentCandidate,
  type ParentOffer,
  type ParentPolicy,
} from "./child/policy";
export type { AdmissionOptions } from "./coordinator/admission";
export {
  type Admission,
  type Applicant,
  type Coordinator,
  type CoordinatorEvents,
  coordinatorService,
  type NodeEntry,
} from "./coordinator/api";
export { coordinator } from "./coordinator/coordinator";
export type { CoordinatorOptions } from "./coordinator/root";
export { router, type RouterOptions } from "./router/router";
export * from "./seams";
export {
  ANSWER_TIME,
  backoff,
  dwellTime,
  fullHop,
  HOLD_TIME,
  responseWait,
  SLOW_TIME,
  SUPERVISION_TIME,
} from "./timing";
