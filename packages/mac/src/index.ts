/**
 * Route Under MAC. Give a node one of {@link coordinator}, {@link router} and {@link endNode}, and
 * it has a {@link Mac}. The frame codec works alone, too.
 *
 * @module @rum-mesh/mac
 */
export type { AdmissionOptions } from "./coordinator/admission";
export {
  type Admission,
  type Applicant,
  type Coordinator,
  type CoordinatorEvents,
  coordinatorService,
  type HeardParent,
  type LinkQuality,
  type NodeEntry,
} from "./coordinator/api";
export { coordinator } from "./coordinator/coordinator";
export type { CoordinatorOptions } from "./coordinator/root";
export { decodeRumFrame } from "./frames/decode";
export { encodeRumFrame } from "./frames/encode";
export { COORDINATOR, DataType, MAX_PAYLOAD, type Role } from "./frames/fields";
export { MAX_KEYED_PAYLOAD, type OpenedFrame, openRumFrame } from "./frames/keyed";
export type * from "./frames/types";
export type { KeyHolder, Keys, KeyStatus, RekeyOptions } from "./keys/api";
export { endNode, type EndNodeOptions } from "./member/end-node";
export type { JoinOptions, ParentOffer } from "./member/options";
export { router, type RouterOptions } from "./member/router";
export {
  type Mac,
  type MacEvents,
  type MacPort,
  macService,
  type Message,
  type Network,
  type PingResult,
  type RadioOptions,
  type SendStatus,
  type Sleep,
  type SleepOptions,
} from "./api";
