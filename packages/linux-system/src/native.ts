import { createRequire } from "node:module";
import { machine } from "node:os";
import type Koffi from "koffi";

const NEEDS =
  "SPI, GPIO, TUN and TAP use the native module koffi, which on ARM needs ARMv7 or later (a Raspberry Pi 2 or " +
  "Zero 2, not a Pi 1 or Zero), and with 32 bits glibc 2.34 (Raspberry Pi OS 12, not 11)";

/** @throws Error that says which computers work, on one that does not. */
export function loadKoffi(): typeof Koffi {
  // An older processor would not fail to load it, but die of an illegal instruction.
  if (/^armv[456]/.test(machine())) throw new Error(`${NEEDS}. This computer is ${machine()}`);
  try {
    return createRequire(import.meta.url)("koffi") as typeof Koffi;
  } catch (cause) {
    const [reason] = (cause as Error).message.split("\n");
    throw new Error(`${NEEDS}. It does not load on this ${machine()} computer: ${reason}`, { cause });
  }
}
