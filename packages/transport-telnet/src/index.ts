/**
 * A telnet server whose clients are the terminals of a serial port. Start at {@link serveTelnet}.
 *
 * @module @rum-mesh/transport-telnet
 */
export { serveTelnet, type TelnetOptions, type TelnetServer } from "./server";
