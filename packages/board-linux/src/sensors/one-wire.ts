// What the kernel shows of a DS18B20 and its like.
import { parseNumber } from "./parse";

const W1_SLAVE = /^((?:[\da-f]{2} ){9}): crc=\w\w (YES|NO)\b(?:[^]*t=(-?\d+))?/i;
/** In thousandths: a DS18B20 that has not converted since it got power, and one whose conversion had too little. */
const [POWER_ON, UNDERPOWERED] = [85_000, 127_937];
/** In the seventh byte of its scratchpad, after a conversion that gave whole degrees. */
const CONVERTED = "10";
const WIRING = "check the wires and the pull-up";

export const isScratchpad = (text: string): boolean => W1_SLAVE.test(text);

/** In thousandths of a degree. @throws Error with what to check. */
export function oneWireValue(text: string): number {
  // The driver gives nothing once its retries have failed.
  if (text === "") throw new Error(`it does not answer, or its CRC is bad: ${WIRING}`);
  const [, scratchpad, crc, digits] = W1_SLAVE.exec(text) ?? [];
  if (crc?.toUpperCase() === "NO") throw new Error(`its CRC is bad: ${WIRING}`);
  if (/^(00 )+$/.test(scratchpad ?? "")) throw new Error(`it answers only zeros: ${WIRING}`);
  const { value } = parseNumber(digits ?? text);
  if (value === POWER_ON && scratchpad?.split(" ")[6] !== CONVERTED)
    throw new Error("it has its power-on value of 85 °C: check its supply");
  if (value === UNDERPOWERED) throw new Error("its conversion has failed: check its supply");
  return value;
}
