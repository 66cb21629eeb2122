/**
 * The frames of Route Under MAC, with no state. Start at {@link decodeRumFrame} and {@link encodeRumFrame}.
 *
 * @module @rum-mesh/mac-frames
 */
export { checkPayload, encodeDatagram, fieldAt, forHop, isDataFrame, Offset } from "./data-frame";
export { decodeRumFrame } from "./decode";
export { encodeRumFrame } from "./encode";
export * from "./fields";
export * from "./payloads";
export type * from "./types";
