import { printable } from "@rum-mesh/bytes";
import { formatEui64 } from "@rum-mesh/ieee802154";
import type { PointReading } from "./history";

/** Where a spreadsheet would see a formula begin, also one that splits cells at semicolons and so ignores our quotes. */
const FORMULA_START = /(?<=^|[;,])(?=[\s"]*[=+\-@＝＋－＠])/g;

/** How {@link pointsCsv} writes. */
export interface CsvOptions {
  /** Default true. */
  readonly header?: boolean;
  /** Whether a last column names the point. Default true. */
  readonly point?: boolean;
}

/**
 * Readings as CSV (RFC 4180), with times in UTC. A spreadsheet opens it safely whatever the nodes
 * say: controls are escaped, and text that would be a formula gets an apostrophe.
 */
export function pointsCsv(
  readings: Iterable<PointReading>,
  { header = true, point = true }: CsvOptions = {},
): string {
  let csv = header ? `time,eui64,address,name,value,units${point ? ",point" : ""}\r\n` : "";
  for (const reading of readings) {
    const { time, eui64, address, name, value, point: which } = reading;
    // eslint-disable-next-line no-restricted-globals -- formats a given time, and reads no clock
    const utc = new Date(time).toISOString();
    const cells = [
      utc,
      formatEui64(eui64),
      address,
      quote(name),
      typeof value === "string" ? quote(value) : value,
      quote(unitsOf(reading)),
    ];
    csv += `${cells.join(",")}${point ? `,${which}` : ""}\r\n`;
  }
  return csv;
}

/** Programs rely on the columns, so what sets a value apart is noted in this one. */
function unitsOf({ units, madeUp, summary, value }: PointReading): string {
  const range = summary && typeof value === "number" ? `: ${summary.min} to ${summary.max}` : "";
  const notes = `${madeUp ? " (made up)" : ""}${summary ? ` (thinned from ${summary.count}${range})` : ""}`;
  return notes ? `${units}${notes}`.trim() : units;
}

function quote(text: string): string {
  return `"${printable(text).replace(FORMULA_START, "'").replaceAll('"', '""')}"`;
}
