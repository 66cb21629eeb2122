import { machine } from "node:os";
import type Libsql from "libsql";

const NEEDS =
  "A data folder uses the native module libsql, which needs x86-64, or ARMv7 or later (a Raspberry Pi 2 or Zero 2, " +
  "not a Pi 1 or Zero)";

/** @throws Error that says which computers work, on one that does not. */
export async function loadSqlite(): Promise<typeof Libsql> {
  // Importing it there would end the process with SIGILL.
  if (/^armv[456]/.test(machine())) throw new Error(`${NEEDS}. This computer is ${machine()}`);
  try {
    return (await import("libsql")).default;
  } catch (cause) {
    const [reason] = (cause as Error).message.split("\n");
    throw new Error(`${NEEDS}. It does not load on this ${machine()} computer: ${reason}`, { cause });
  }
}
