/**
 * Explains 802.15.4 frames, from their MAC header down to an application's payload. Start with {@link createDecoder}.
 *
 * @module @rum-mesh/transport-decode
 */
export { createDecoder, type Decoder, type DecoderOptions } from "./decoder";
export type { DecodedFrame, Field, Fields, LostPacket } from "./types";
