import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { createNetwork } from "@rum-mesh/sim";
import { describe, expect, test } from "vitest";
import { COLUMNS, onTrace } from "#support/scenarios";

const HEAD = `{"node_count": 2, "tx_length": 100}\n${COLUMNS}\n`;
const [FIRST, SECOND] = [
  "2018-01-11 16:32:22,0,1,20,-70,1.0,100\n",
  "2018-01-11 16:33:22,0,1,20,-80,0.5,100\n",
];
const PLAIN = HEAD + FIRST + SECOND;

test.each([
  ["plain", PLAIN],
  ["gzipped, whatever its name", gzipSync(PLAIN)],
  [
    "with a T, a fraction and a Z",
    PLAIN.replace(" 16:32:22", "T16:32:22.0").replace(" 16:33:22", "T16:33:22Z"),
  ],
  ["with a zone", PLAIN.replace("16:33:22", "17:33:22.000+01:00")],
  [
    "with whole numbers as fractions",
    PLAIN.replaceAll(",0,1,20,", ",0.0,1.0,20.0,").replaceAll(",100\n", ",100.0\n"),
  ],
  ["for all channels", PLAIN.replaceAll(",20,", ",,")],
  ["with rows that end early", PLAIN.replaceAll(",100\n", "\n")],
  ["out of order", HEAD + SECOND + FIRST],
  [
    "with rows for no one link",
    `${PLAIN}2018-01-11 16:33:22,,,20,-50,1,100\n2018-01-11 16:33:22,1,1,20,-50,1,100`,
  ],
  ["with its columns in another order", PLAIN.replaceAll(/^([^,{]*),([^,]*),([^,]*),/gm, "$3,$1,$2,")],
  ["from Windows", `\ufeff${PLAIN.replaceAll("\n", "\r\n")}\r\n`],
  ["with tabs", PLAIN.replace(/\n[^]*/, (table) => table.replaceAll(",", "\t"))],
  ["with quoted cells", PLAIN.replace(/\n[^]*/, (table) => table.replace(/[^,\n]+/g, '"$&"'))],
  ["with a column of notes", PLAIN.replace("tx_count", "$&,note").replace("1.0,100", '$&,"near, no wall"')],
  ["with a quote that is never closed", PLAIN.replace("tx_count", "$&,note").replace("1.0,100", '$&,"near')],
  [
    "from a spreadsheet with semicolons and decimal commas",
    `"{""node_count"": 2";" ""tx_length"": 100}";;;;;\n${`${COLUMNS}\n${FIRST},,,,,,\n${SECOND}`.replaceAll(",", ";").replaceAll(".", ",")}`,
  ],
  ["in UTF-16", Buffer.from(`\ufeff${PLAIN}`, "utf16le")],
])("a trace is read %s", async (_, content) => {
  const network = createNetwork(onTrace(content));
  const linkAfter = async (duration) => (
    await network.simulation.run(duration),
    network.linkBetween(...network.nodes)
  );
  expect([await linkAfter(59.9e6), await linkAfter(0.1e6)]).toEqual([
    { rssi: -70, lqi: 255 },
    { rssi: -80, lqi: 215 },
  ]);
});

describe("a bad trace names its line", () => {
  const row = (from, to) => HEAD + FIRST + SECOND.replace(from, to);
  test.each([
    ["line 1: a K7 file starts with a line of JSON", ""],
    ["line 1: a K7 file starts with a line of JSON", COLUMNS],
    ["line 1: tx_length: must be a whole number from 1 to 127", PLAIN.replace("100", "0")],
    ["line 2: the column pdr is missing", PLAIN.replace("pdr", "prr")],
    ["line 2: no row follows", HEAD],
    ['line 4: pdr: must be a number from 0 to 1, not "50"', row("0.5", "50")],
    ["line 4: pdr: must be a number from 0 to 1, not empty", row(",0.5,100", "")],
    ["line 4: mean_rssi: must be a number of dBm where pdr is above 0", row("-80", "")],
    ['line 4: mean_rssi: must be a number from -150 to 30, not "80"', row("-80", "80")],
    ['line 4: channel: must be a whole number from 0 to 26, not "0x14"', row(",20,", ",0x14,")],
    ["line 4: datetime: must be a date and time", row("01-11", "02-30")],
    ["line 4: datetime: must be a date and time", row("2018-01-11", "01/11/2018")],
    ["line 4: this row has 8 values", row("0.5", "0,5")],
    [
      'line 3: tx_count: must be a whole number without a mark between its thousands, not "1.000"',
      PLAIN.replace(/\n[^]*/, (table) => table.replaceAll(",", ";").replace(";100", ";1.000")),
    ],
    ["line 4: this makes 3 nodes, and node_count is 2", row(",0,1,", ",0,7,")],
    ["line 6: src: must be a whole number", `${HEAD}\n\r\n${FIRST}${SECOND.replace(",0,", ",-1,")}`],
    ["line 5: a line may have at most 65536 characters", PLAIN + "9".repeat(70_000)],
  ])("%s", (message, content) => expect(() => onTrace(content)).toThrow(`site.k7: ${message}`));
});

test("a file that cannot be read is blamed on the scenario's key", () => {
  const refusal = (reason) => new RegExp(`site.yaml: line 1: medium.trace.file: .*: ${reason}`);
  const bomb = Buffer.concat(Array(129).fill(gzipSync(Buffer.alloc(2 ** 20))));
  expect(() => onTrace(bomb)).toThrow(refusal("a trace may have at most 128 MiB"));
  expect(() => onTrace(gzipSync(PLAIN).subarray(0, 40))).toThrow(refusal("this gzip file is cut short"));
  expect(() => onTrace(PLAIN, { trace: { file: "other.k7" } })).toThrow(refusal("there is no such file"));
  expect(() => onTrace(PLAIN, { trace: { file: "." } })).toThrow(refusal("this is not a file"));
});
