/**
 * Writes captures of 802.15.4 frames for Wireshark, and reads pcap and pcapng.
 *
 * @module @rum-mesh/transport-pcap
 */
export { createPcapFile, type PcapFile, type PcapOptions } from "./file";
export { pcapHeader, pcapRecord } from "./format";
export type { FrameRecord } from "./reading/trailers";
export { framesInText } from "./reading/text";
export { type CapturedFrame, CaptureReader } from "./reading/reader";
export { CaptureError } from "./reading/records";
