/**
 * A UART, a USB adapter or a pseudo-terminal as the serial port of a node. Start at {@link openSerial}.
 *
 * @module @rum-mesh/transport-serial
 */
export { type ConnectionOptions, connectSerial, type SerialConnection } from "./connection";
export { openSerial, type SerialDevice, type SerialOptions } from "./serial";
