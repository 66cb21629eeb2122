// What else a dongle may run, and how to tell. None of it speaks unasked, so each gets a harmless question.
import { fromHex, toHex, toLatin1 } from "@rum-mesh/bytes";
import { RcpError } from "./error";

/** No byte of them is the digit 1 or 2, which in the menu of Silicon Labs' bootloader start an upload or the firmware. */
export const PROBES = fromHex(
  [
    "1a c0 38bc 7e", // ASH, which carries EZSP: cancel, then reset.
    "fe 00 2101 20", // Z-Stack: SYS_PING.
    "14 00 0a00 c4 55d3 02 00 0400 03000000 db12", // CPC: which version?
    "0d 0a", // A bootloader with a menu shows it.
  ].join(""),
);

/** A reset's acknowledgement or an error, of ASH version 2, with a code and a CRC. */
const ASH_ANSWER = / c[12] 02( ..){3,6} 7e/;
/** The answer to SYS_PING, or the notice of a restart. */
const Z_STACK_ANSWER = / fe (02 61 01|06 41 80)/;
const BOOTLOADER_TEXT = /Gecko Bootloader|Serial Btl|BL >|waiting for download/;
const CPC = { flag: 0x14, headerLength: 5 };
const SHOWN_BYTES = 16;

/** The best explanation of the bytes that came in place of Spinel. */
export function diagnose(bytes: Uint8Array): RcpError {
  if (bytes.length === 0) return new RcpError("no-answer");
  const hex = toHex(bytes).replace(/../g, " $&");
  if (toHex(bytes).includes(toHex(PROBES))) return new RcpError("garbled", "it echoes what it is sent");
  if (ASH_ANSWER.test(hex)) return new RcpError("ezsp");
  if (Z_STACK_ANSWER.test(hex)) return new RcpError("z-stack");
  if (bytes.some((_, at) => isCpcHeader(bytes, at))) return new RcpError("cpc");
  if (BOOTLOADER_TEXT.test(toLatin1(bytes))) return new RcpError("bootloader");
  return new RcpError("garbled", hex.slice(1, 3 * SHOWN_BYTES));
}

/** Flag, endpoint 0, length and control, and then their CRC-16/XMODEM. */
function isCpcHeader(bytes: Uint8Array, at: number): boolean {
  if (bytes[at] !== CPC.flag || bytes[at + 1] !== 0) return false;
  const end = at + CPC.headerLength;
  let crc = 0;
  for (const byte of bytes.subarray(at, end)) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xffff;
  }
  return bytes[end] === (crc & 0xff) && bytes[end + 1] === crc >> 8;
}
