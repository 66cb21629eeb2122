/**
 * IEEE 802.15.4-2006 frames, their check sequence and the timing of each PHY. Nothing here is particular to RUM.
 *
 * @module @rum-mesh/ieee802154
 */
export { type Address, BROADCAST, formatEui64, parseEui64, tryParseEui64 } from "./address";
export { appendFcs, crc, hasValidFcs } from "./fcs";
export { decodeFrame, encodeFrame, type Frame, type FrameKind, MAX_FRAME_LENGTH } from "./frame";
export { decodeHeader, type FrameHeader, passesFilter } from "./header";
export { airtime, checkChannel, CSMA, hopTime, initialSettings, type Phy, PHYS } from "./phy";
export { type Cipher, parseKey, secureFrame, unsecureFrame } from "./security";
export { decodeZep } from "./zep";
