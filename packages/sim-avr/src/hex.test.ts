import { expect, test } from "vitest";
import { parseIntelHex } from "./index";

function record(address, type, ...data) {
  const bytes = [data.length, address >> 8, address & 0xff, type, ...data];
  return `:${Buffer.from([...bytes, -bytes.reduce((a, b) => a + b)]).toString("hex")}`;
}
const CODE = record(0, 0, 0xff, 0xcf);
const END = ":00000001FF";

test("reads both kinds of address record, and the EEPROM, and passes over the fuses", () => {
  const lines = [
    ...[CODE, "", record(0, 2, 0x10, 0), record(2, 0, 1), record(0, 4, 0, 1), record(3, 0, 2)],
    ...[record(0, 4, 0, 0x81), record(9, 0, 3), record(0, 4, 0, 0x82), record(0, 0, 4)],
    ...[record(0, 3, 0, 0, 0, 0), END, "\x1a"],
  ];
  const { flash, eeprom } = parseIntelHex(lines.join("\r\n"), "atmega1281");
  expect([flash[0], flash[1], flash[2], flash[0x10002], flash[0x10003], eeprom[9]]).toEqual([
    0xff, 0xcf, 0xff, 1, 2, 3,
  ]);
});

test.each([
  [["\x7fELF"], "line 1: this is an ELF file"],
  [[CODE, "hello", END], 'line 2: a line of Intel HEX starts with ":"'],
  [[CODE, "", ":02000000fgcf30", END], "line 3: column 11 is not"],
  [[CODE.slice(0, -2), END], "line 1: the record needs 14 digits, and has 12"],
  [[CODE, ":02000000ffcf31", END], "line 2: the checksum is wrong"],
  [[record(0, 6), END], "line 1: there is no record type 6"],
  [[record(0, 4, 1), END], "line 1: an address record has 2 bytes"],
  [[CODE, record(0x7fff, 0, 1, 2), END], "line 2: address 0x7fff is beyond the atmega328p's 32 KiB of flash"],
  [[CODE, record(1, 0, 0), END], "line 2: an earlier line has other data"],
  [[CODE, CODE, ""], "line 2: the end-of-file record (:00000001FF) is missing"],
  [[CODE, END, CODE], "line 3: this follows the end-of-file record on line 2"],
  [[END], "line 1: the file ends here, and has nothing for the flash"],
  [[""], "line 1: the end-of-file record"],
])("a bad file names its line: %#", (lines, message) => {
  expect(() => parseIntelHex(lines.join("\n"), "atmega328p")).toThrow(message);
});
