import { formatEui64 } from "@rum-mesh/ieee802154";
import { printable } from "../text";
import type { Reading } from "./readings";

const HEADER = "time,eui64,address,name,value,units";
/** Where a spreadsheet would see a formula begin, also one that splits cells at semicolons and so ignores our quotes. */
const FORMULA_START = /(?<=^|[;,])(?=[\s"]*[=+\-@＝＋－＠])/g;

/**
 * Readings as CSV (RFC 4180), with times in UTC. A spreadsheet opens it safely whatever the nodes are
 * named: controls are escaped, and text that would be a formula gets an apostrophe.
 */
export function readingsCsv(
  readings: Iterable<Reading>,
  { header = true }: { header?: boolean } = {},
): string {
  let csv = header ? `${HEADER}\r\n` : "";
  for (const { time, eui64, address, name, value, units } of readings) {
    // eslint-disable-next-line no-restricted-globals -- formats a given time, and reads no clock
    const utc = new Date(time).toISOString();
    const cells = [utc, formatEui64(eui64), address, quote(name), value, quote(units)];
    csv += `${cells.join(",")}\r\n`;
  }
  return csv;
}

function quote(text: string): string {
  return `"${printable(text).replace(FORMULA_START, "'").replaceAll('"', '""')}"`;
}
