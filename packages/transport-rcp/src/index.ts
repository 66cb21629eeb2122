/**
 * USB and network dongles with OpenThread's RCP firmware, as radios on Node.js. Start at {@link openRcp}.
 *
 * @module @rum-mesh/transport-rcp
 */
export { parseRcpAddress } from "./address";
export type { LineSettings, Rcp, RcpOptions, UsbDevice } from "./api";
export { openRcp } from "./open";
export type { Candidate } from "./trial/station";
export { type Finding, testRadios } from "./trial/trial";
export { listUsbDevices } from "./usb/list";
