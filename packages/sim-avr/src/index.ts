/**
 * Runs an unmodified Intel HEX image as an ATmega1284P, ATmega1281, AT90USB1287 or ATmega328P, wired to a model
 * of its radio and in step with virtual time. Start at {@link createAvr}.
 *
 * @module @rum-mesh/sim-avr
 */
export { type Avr, type AvrOptions, createAvr } from "./avr";
export { IntelHexError, type MemoryImage, parseIntelHex } from "./hex";
