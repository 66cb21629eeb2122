// The K7 format of measured links: a line of JSON, and then a table of comma-separated values.
import { ConfigError } from "@rum-mesh/config-file";
import type { Microseconds } from "@rum-mesh/hal";
import { dsvFormat } from "d3-dsv";
import * as z from "zod";

/** The public files have up to 370,000. */
const MAX_ROWS = 2_000_000;
/** Even if all of them hear each other, the medium can hold their pairs. */
const MAX_NODES = 2000;
const MAX_LINE_LENGTH = 65_536;
const HIGHEST_CHANNEL = 26;
/** In bytes: that of every public file that gives one. */
const USUAL_TX_LENGTH = 100;
/** aMaxPHYPacketSize. */
const MAX_TX_LENGTH = 127;

const COLUMNS = ["datetime", "src", "dst", "channel", "mean_rssi", "pdr", "tx_count"] as const;
const NUMBER = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;
const DATE = /^(\d{4}-\d\d-\d\d)[ T](\d\d:\d\d)(?::([0-5]\d(?:\.\d+)?))? ?(?:Z|UTC|([-+])(\d\d):?(\d\d)?)?$/i;

const headerSchema = z.object({
  node_count: z.int().min(1).nullish(),
  tx_length: z.int().min(1).max(MAX_TX_LENGTH).nullish(),
});

/** One measurement of one direction of a link. */
export interface Row {
  /** Since the earliest row. */
  readonly time: Microseconds;
  readonly from: number;
  readonly to: number;
  /** Undefined for all of them. */
  readonly channel: number | undefined;
  /** In dBm. Undefined if nothing came through. */
  readonly rssi: number | undefined;
  /** The share of the frames that came through. */
  readonly pdr: number;
  /** How many were sent. */
  readonly count: number | undefined;
}

/** What a K7 file holds. */
export interface K7 {
  /** The numbers of its nodes, from the lowest. */
  readonly nodes: readonly number[];
  /** The bytes in a test frame. */
  readonly txLength: number;
  /** Whether it says so itself. */
  readonly hasTxLength: boolean;
  /** In the order of time. There is at least one. */
  readonly rows: readonly Row[];
}

type Column = (typeof COLUMNS)[number];
type Fail = (key: string, message: string) => never;

/** @throws ConfigError that names the first line that is wrong. */
export function parseK7(text: string, file: string): K7 {
  let line = 0;
  const fail: Fail = (key, message) => {
    throw new ConfigError([{ file, line: Math.max(line, 1), key, message }]);
  };
  function* filledLines(): Generator<string, undefined> {
    for (const [, content = ""] of text.matchAll(/(?!$)([^\r\n]*)(?:\r*\n|\r|$)/gy)) {
      line++;
      if (content.length > MAX_LINE_LENGTH) fail("", `a line may have at most ${MAX_LINE_LENGTH} characters`);
      if (/[^\s,;]/.test(content)) yield content;
    }
  }
  const lines = filledLines();
  const header = readHeader(lines.next().value ?? "", fail);
  const readRow = rowReader(lines.next().value ?? "", fail);
  const mostNodes = Math.min(header.node_count ?? MAX_NODES, MAX_NODES);

  const rows: Row[] = [];
  const seen = new Set<number>();
  for (const content of lines) {
    const row = readRow(content);
    if (!row) continue;
    if (rows.push(row) > MAX_ROWS) fail("", `a trace may have at most ${MAX_ROWS} rows`);
    if (seen.add(row.from).add(row.to).size > mostNodes)
      fail(
        "",
        `this makes ${seen.size} nodes, and ${mostNodes === MAX_NODES ? "the limit" : "node_count"} is ${mostNodes}`,
      );
  }
  const [first] = rows.sort((a, b) => a.time - b.time);
  if (!first) return fail("", "no row follows that measures a link");

  // Nodes that are numbered from 0 and were never heard still belong to the site.
  if (header.node_count === mostNodes && seen.has(0) && Math.max(...seen) < mostNodes)
    for (let node = 0; node < mostNodes; node++) seen.add(node);
  return {
    nodes: [...seen].sort((a, b) => a - b),
    txLength: header.tx_length ?? USUAL_TX_LENGTH,
    hasTxLength: typeof header.tx_length === "number",
    rows: rows.map((row) => ({ ...row, time: row.time - first.time })),
  };
}

function readHeader(line: string, fail: Fail): z.output<typeof headerSchema> {
  const notK7 = 'a K7 file starts with a line of JSON, such as {"node_count": 50, "tx_length": 100}';
  let value: unknown;
  try {
    // A spreadsheet splits this line into cells too, quotes them, and adds empty ones.
    const json = line.startsWith('"') ? cellReader(/"([,;\t])"/.exec(line)?.[1])(line).join() : line;
    value = JSON.parse(json.replace(/[,;\s]+$/, ""));
  } catch {
    fail("", notK7);
  }
  const result = headerSchema.safeParse(value, { jitless: true });
  if (result.success) return result.data;
  const key = result.error.issues[0]?.path[0];
  return key === undefined
    ? fail("", notK7)
    : fail(String(key), `must be a whole number from 1${key === "tx_length" ? ` to ${MAX_TX_LENGTH}` : ""}`);
}

/** Gives what reads the rows under these column names. That gives undefined for a row that is about no one link. */
function rowReader(heading: string, fail: Fail): (line: string) => Row | undefined {
  const separator = /[,;\t]/.exec(heading)?.[0];
  const cellsOf = cellReader(separator);
  const names = cellsOf(heading.toLowerCase());
  for (const column of COLUMNS) {
    if (!names.includes(column) && column !== "tx_count")
      fail("", `the column ${column} is missing: this line should be ${COLUMNS.join(",")}`);
    if (names.indexOf(column) !== names.lastIndexOf(column)) fail(column, "is given twice");
  }
  let cells: string[] = [];
  const cell = (column: Column) => cells[names.indexOf(column)] ?? "";
  const refuse = (column: Column, wanted: string) =>
    fail(
      column,
      `must be ${wanted}, not ${cell(column) ? JSON.stringify(cell(column).slice(0, 40)) : "empty"}`,
    );
  const number = (column: Column, kind: "number" | "whole number", min: number, max: number) => {
    // No fraction here reaches 1,000, so its comma can only be a decimal one.
    const text = kind === "number" ? cell(column).replace(",", ".") : cell(column);
    if (text === "") return undefined;
    // Where commas are free to be decimal marks, a point may group thousands.
    if (kind === "whole number" && separator !== "," && /^[1-9]\d{0,2}\.\d{3}$/.test(text))
      refuse(column, "a whole number without a mark between its thousands");
    const value = NUMBER.test(text) ? Number(text) : NaN;
    const fits = value >= min && value <= max && (kind === "number" || Number.isInteger(value));
    return fits ? value : refuse(column, `a ${kind} from ${min} to ${max}`);
  };
  // Most rows have the date of the one before.
  let date = { text: "", time: NaN };

  return (line) => {
    cells = cellsOf(line);
    if (cells.slice(names.length).some(Boolean))
      fail("", `this row has ${cells.length} values, and there are ${names.length} columns`);
    if (cell("datetime") !== date.text) date = { text: cell("datetime"), time: timeOf(cell("datetime")) };
    if (Number.isNaN(date.time)) refuse("datetime", "a date and time such as 2018-01-11 16:32:22");
    const from = number("src", "whole number", 0, 0xffff);
    const to = number("dst", "whole number", 0, 0xffff);
    const channel = number("channel", "whole number", 0, HIGHEST_CHANNEL);
    const rssi = number("mean_rssi", "number", -150, 30);
    const pdr = number("pdr", "number", 0, 1) ?? refuse("pdr", "a number from 0 to 1");
    const count = number("tx_count", "whole number", 0, 1e9);
    if (from === undefined || to === undefined || from === to) return undefined;
    if (rssi === undefined && pdr > 0) refuse("mean_rssi", "a number of dBm where pdr is above 0");
    return { time: date.time, from, to, channel, rssi: pdr > 0 ? rssi : undefined, pdr, count };
  };
}

function cellReader(separator = ","): (line: string) => string[] {
  const format = dsvFormat(separator);
  // Line by line, so that a quote that is never closed cannot swallow the rows after it.
  return (line) => format.parseRows(line)[0]?.map((cell) => cell.trim()) ?? [];
}

/** Since 1970, or NaN. A time without a zone is taken as UTC, since only differences matter. */
function timeOf(text: string): Microseconds {
  const [, day = "", minute = "", second = "0", sign = "+", zoneHours = "0", zoneMinutes = "0"] =
    DATE.exec(text) ?? [];
  const date = new Date(day && `${day}T${minute}:00Z`);
  // The 30th of February would pass as a day in March.
  if (date.getUTCDate() !== Number(day.slice(-2))) return NaN;
  const zone = Number(`${sign}1`) * (60 * Number(zoneHours) + Number(zoneMinutes));
  return date.getTime() * 1e3 - zone * 60e6 + Math.round(Number(second) * 1e6);
}
