/**
 * What the RUM stack asks of a platform. Implement {@link Board} and the same nodes run on it.
 *
 * @module @rum-mesh/hal
 */
export type { Board } from "./board";
export type { InputPin, OutputPin, Spi } from "./bus";
export { type Clock, type Microseconds, milliseconds, seconds, type Timer } from "./clock";
export type { CcmParameters, Crypto, Hash, KeyAgreement } from "./crypto";
export type { Button, Led, Sensor, Sensors } from "./devices";
export { type Flash, memoryFlash } from "./flash";
export type { ByteStream, IpLink, SerialPort } from "./links";
export type { PhyName, Radio, RadioSettings, Receiver, TransmitStatus } from "./radio";
export { type Random, seededRandom } from "./random";
export { memoryStorage, type Storage, whenDurable } from "./storage";
export { type Conversion, impossibility, quantityOf, spellUnit, toBaseUnit } from "./quantities";
