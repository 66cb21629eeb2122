/**
 * Captures of 802.15.4 frames, for Wireshark and tshark.
 *
 * @module
 */
export { createPcapFile, type PcapFile } from "./file";
export { pcapHeader, pcapRecord } from "./format";
