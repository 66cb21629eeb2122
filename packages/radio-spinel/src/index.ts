/**
 * A radio on a dongle with OpenThread's firmware for a radio co-processor (RCP), which speaks Spinel over any byte
 * stream. Start at {@link spinelRadio}.
 *
 * @module @rum-mesh/radio-spinel
 */
export type { RcpEvent, RcpFault, RcpIdentity, SpinelRadio, SpinelRadioOptions } from "./api";
export { RcpError, type RcpErrorReason } from "./error";
export { identifyRcp } from "./identify";
export { encodeSpinel, type SpinelPacket, spinelReader } from "./packet";
export { spinelRadio } from "./radio";
