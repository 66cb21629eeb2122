/**
 * The frames of Route Under MAC, with no state. Start at {@link decodeRumFrame} and {@link encodeRumFrame}.
 *
 * @module @rum-mesh/mac-frames
 */
export { checkPayload, encodeDatagram, fieldAt, isDataFrame, Offset, setHop } from "./data-frame";
export { decodeRumFrame } from "./decode";
export { encodeRumFrame } from "./encode";
export {
  Command,
  Control,
  COORDINATOR,
  DataType,
  MAX_ADDRESS,
  MAX_PAYLOAD,
  MAX_ROUTE_LENGTH,
  type Role,
  ROLES,
  SLEEPY_BIT,
  Superframe,
} from "./fields";
export * from "./payloads";
export type * from "./types";
