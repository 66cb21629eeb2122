import { readFileSync, statSync } from "node:fs";
import type { McuName } from "@rum-mesh/board-spec";
import { textOf } from "@rum-mesh/config-file";
import type { Site } from "@rum-mesh/sim";
import { IntelHexError, type MemoryImage, parseIntelHex } from "@rum-mesh/sim-avr";

/** The largest flash takes under 2 MiB even at one byte a line. */
const MAX_FILE_SIZE = 4 * 2 ** 20;

/** @throws The scenario's error for the `firmware` key, which names the file and its line. */
export function loadImage(file: string, mcu: McuName, refuse: Site["refuse"]): MemoryImage {
  try {
    const stats = statSync(file);
    if (!stats.isFile()) throw new Error(`${file} is not a file`);
    if (stats.size > MAX_FILE_SIZE) throw new Error(`${file} is too large to be an AVR's Intel HEX image`);
    return parseIntelHex(textOf(readFileSync(file)), mcu);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (error instanceof IntelHexError)
      throw refuse(["firmware"], `is not a good image: ${file}, ${message}`);
    throw refuse(["firmware"], `cannot be used: ${code === "ENOENT" ? `there is no file ${file}` : message}`);
  }
}
