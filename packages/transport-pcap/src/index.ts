/**
 * Captures of 802.15.4 frames, for Wireshark and tshark.
 *
 * @module @rum-mesh/transport-pcap
 */
export { createPcapFile, type PcapFile, type PcapOptions } from "./file";
export { pcapHeader, pcapRecord } from "./format";
