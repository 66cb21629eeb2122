// The bytes in a hex dump or a log.
import { fromHex } from "@rum-mesh/bytes";

const OFFSET = /^(?:.*?[\s\]:>])??\s*(0x)?([\da-f]{3,8})(:\s+|\s+)(?=[\da-f]{2})/i;
/** Bytes with the same sign between all of them, but for a bar or a wider gap in the middle of a row; or with none. */
const BYTES =
  /(?<![\w.=-]|\d:)(?:(?:0x|\\x)?[\da-f]{2}(?![\da-z:.-])[ ,|]{0,3}){3,}|(?<![\w.:-])[\da-f]{2}(?:[:-][\da-f]{2}){4,}\b|(?<![\w.])(?:0x)?(?:[\da-f]{2}){5,}(?![\w.])/gi;
/** What tshark prints below a frame, such as "Decompressed 6LoWPAN IPHC (53 bytes):". */
const DERIVED = /^(?!Frame|Packet).* \(\d+ bytes?\):\s*$/;
/** A line of a log that has one of these many bytes may be continued by the next. */
const WIDTHS = [8, 16, 32];
/** Of a run of equal lines that `*` stands for. */
const MAX_REPEATED = 65_536;

/** The packets of a dump whose lines begin with offsets, as Wireshark, tcpdump, xxd, od and hexdump print them. */
export function dumpedPackets(text: string): Uint8Array[] {
  // On a command line the line ends are gone.
  const joined = /^0{4,8}:? [\da-f]{2} [^\n]*$/i.test(text.trim());
  const lines = (joined ? text.replace(/ (?=[\da-f]{4,8}:? [\da-f]{2}\b)/gi, "\n") : text).split(/\r\n?|\n/);
  const packets: number[][] = [];
  let [packet, last, isDerived]: [number[] | undefined, number[], boolean] = [undefined, [], false];
  let isRepeated = false;
  // od counts in octal unless it is told otherwise.
  const isOctal = /^0000000 .*\r?\n0000020\b/m.test(text);
  for (const [i, line] of lines.entries()) {
    const [head, , digits = /^([\da-f]{6,8})\s*$/i.exec(line)?.[1], gap = ""] = OFFSET.exec(line) ?? [];
    if (digits === undefined) {
      if (line.trim() !== "") [isDerived, isRepeated] = [DERIVED.test(line), line.trim() === "*"];
      continue;
    }
    const offsets = [parseInt(digits, 16), ...(digits.length === 7 ? [parseInt(digits, 8)] : [])];
    const [offset = 0] = isOctal ? offsets.slice(-1) : offsets;
    if (offset === 0 && digits.length > 2) {
      packet = [];
      if (!isDerived) packets.push(packet);
    }
    if (!packet) continue;
    while (isRepeated && last.length > 0 && packet.length < Math.min(offset, MAX_REPEATED))
      packet.push(...last);
    isRepeated = false;
    // A last line with only an offset gives the length, which a dump in words has rounded up.
    if (head === undefined)
      packet.length = offsets.find((end) => end === (packet?.length ?? 0) - 1) ?? packet.length;
    else if (!offsets.includes(packet.length))
      throw new SyntaxError(`line ${i + 1} has the offset ${digits}, after ${packet.length} bytes`);
    else
      packet.push(...(last = bytesOfRow(line.slice(head.length), digits.length === 7 && !gap.includes(":"))));
  }
  return packets.map((bytes) => Uint8Array.from(bytes));
}

/** @param swapsWords As hexdump and od do, by default. */
function bytesOfRow(row: string, swapsWords: boolean): number[] {
  const bytes: number[] = [];
  for (const [, column = "", gap = ""] of row.matchAll(/(\S+(?: \S+)*)(\s*)/g)) {
    const groups = /^(?:(?:[\da-f]{2})+(?: |$))+/i.exec(column)?.[0].trim().split(" ") ?? [];
    for (const group of groups) bytes.push(...(swapsWords ? fromHex(group).reverse() : fromHex(group)));
    // Two spaces stand between halves of a row, or between all bytes. Anything else leads to the column of text.
    const isHalf = groups.length === 8 || groups.length === 1;
    if (gap.length !== 2 || !isHalf || groups[0]?.length !== 2 || bytes.length >= 16) break;
  }
  return bytes;
}

/**
 * The runs of bytes in a log, whatever stands before and after them on their lines.
 *
 * @param isWhole Whether these bytes need no continuation.
 */
export function loggedPackets(text: string, isWhole: (bytes: Uint8Array) => boolean): Uint8Array[] {
  const packets: Uint8Array[] = [];
  let isOpen = false;
  for (const line of text.split(/\r\n?|\n/)) {
    // Without a column of text, and without an EUI-64.
    const bare = line
      .replace(/\|[^|]*[^\s\da-f|][^|]*\|?\s*$/i, "")
      .replace(/(?<!:)\b[\da-f]{2}(:[\da-f]{2}){7}\b(?!:)/gi, "");
    const short = isOpen ? /(?:\s{2}|\| )([\da-f]{2}(?: [\da-f]{2})?)(?:\s|$)/i.exec(bare)?.[1] : undefined;
    const [run = short ?? ""] = (bare.match(BYTES) ?? []).sort((a, b) => b.length - a.length);
    const bytes = fromHex(run.replace(/0x|\\x|[^\da-f]/gi, ""));
    const former = isOpen && bytes.length > 0 ? packets.pop() : undefined;
    const packet = Uint8Array.of(...(former ?? []), ...bytes);
    if (bytes.length > 0) packets.push(packet);
    isOpen = WIDTHS.includes(bytes.length) && !isWhole(packet);
  }
  return packets;
}
