/**
 * Route Under MAC. Give a node one of {@link coordinator}, {@link router} and {@link endNode}, and
 * it has a {@link Mac}. The frame codec works alone, too.
 *
 * @module @rum-mesh/mac
 */
export {
  type Coordinator,
  type CoordinatorEvents,
  coordinatorService,
  type NodeEntry,
} from "./coordinator/api";
export { coordinator, type CoordinatorOptions } from "./coordinator/coordinator";
export { decodeRumFrame } from "./frames/decode";
export { encodeRumFrame } from "./frames/encode";
export { COORDINATOR, DataType, MAX_PAYLOAD, type Role } from "./frames/fields";
export type * from "./frames/types";
export { endNode } from "./member/end-node";
export type { JoinOptions } from "./member/joining";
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
} from "./api";
