import type { McuName } from "@rum-mesh/board-spec";
import { mcuNamed } from "./mcus";

/** Where avr-gcc puts the EEPROM's content, and the fuses, lock bits and signature after it. */
const EEPROM_BASE = 0x810000;
const FUSES_BASE = 0x820000;
const Type = { data: 0, end: 1, segment: 2, segmentStart: 3, linear: 4, linearStart: 5 } as const;
/** Length, address, type and checksum. */
const OVERHEAD = 5;

/** What a programmer would write to a microcontroller. Bytes that the file leaves out are 0xff. */
export interface MemoryImage {
  readonly flash: Uint8Array;
  readonly eeprom: Uint8Array;
}

/** What is wrong with an Intel HEX file. */
export class IntelHexError extends Error {
  constructor(
    /** Counted from 1. */
    readonly line: number,
    /** What is wrong with that line. */
    readonly problem: string,
  ) {
    super(`line ${line}: ${problem}`);
  }
}

/**
 * Reads an Intel HEX file.
 *
 * @throws {@link IntelHexError}, also if the image does not fit the microcontroller.
 * @throws RangeError if that is no AVR.
 */
export function parseIntelHex(text: string, mcuName: McuName): MemoryImage {
  const mcu = mcuNamed(mcuName);
  const flash = new Uint8Array(mcu.flashSize).fill(0xff);
  const eeprom = new Uint8Array(mcu.eepromSize).fill(0xff);
  if (text.startsWith("\x7fELF"))
    throw new IntelHexError(1, "this is an ELF file: convert it with avr-objcopy -O ihex");

  const lines = text.trimEnd().split(/\r\n?|\n/);
  let base = 0;
  let hasCode = false;
  for (const [index, line] of lines.entries()) {
    if (line.trim() === "") continue;
    const refuse = (problem: string) => new IntelHexError(index + 1, problem);
    const { type, offset, data } = readRecord(line.trim(), refuse);
    if (type === Type.end) {
      if (!hasCode) throw refuse("the file ends here, and has nothing for the flash");
      const next = lines.findIndex((other, i) => i > index && other.trimStart().startsWith(":"));
      if (next >= 0)
        throw new IntelHexError(next + 1, `this follows the end-of-file record on line ${index + 1}`);
      return { flash, eeprom };
    }
    if (type === Type.segment || type === Type.linear) {
      if (data.length !== 2) throw refuse(`an address record has 2 bytes of data, not ${data.length}`);
      base = data.readUInt16BE() * (type === Type.segment ? 0x10 : 0x10000);
    } else if (type === Type.data && (base < FUSES_BASE || base >= FUSES_BASE + 0x40000)) {
      const [name, memory, start] =
        base === EEPROM_BASE ? ["EEPROM", eeprom, offset] : ["flash", flash, base + offset];
      if (start + data.length > memory.length) {
        const size = `${memory.length / 1024} KiB of ${name}`;
        throw refuse(`address 0x${start.toString(16)} is beyond the ${mcuName}'s ${size}`);
      }
      if (data.some((byte, i) => ![0xff, byte].includes(memory[start + i] ?? byte)))
        throw refuse(`an earlier line has other data for address 0x${start.toString(16)}`);
      memory.set(data, start);
      hasCode ||= memory === flash;
    }
  }
  throw new IntelHexError(
    lines.length,
    "the end-of-file record (:00000001FF) is missing: is the file cut short?",
  );
}

function readRecord(line: string, refuse: (problem: string) => Error) {
  if (!line.startsWith(":")) throw refuse('a line of Intel HEX starts with ":"');
  const stray = /[^\da-f]/i.exec(line.slice(1));
  if (stray) throw refuse(`column ${stray.index + 2} is not a hexadecimal digit`);
  const bytes = Buffer.from(line.slice(1), "hex");
  const digits = 2 * (OVERHEAD + (bytes[0] ?? 0));
  if (line.length - 1 !== digits)
    throw refuse(`the record needs ${digits} digits, and has ${line.length - 1}`);
  if (bytes.reduce((sum, byte) => sum + byte, 0) & 0xff) throw refuse("the checksum is wrong");
  const type = bytes.readUInt8(3);
  if (type > Type.linearStart) throw refuse(`there is no record type ${type}`);
  return { type, offset: bytes.readUInt16BE(1), data: bytes.subarray(4, -1) };
}
