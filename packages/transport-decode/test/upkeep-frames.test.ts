import { fromHex } from "@rum-mesh/bytes";
import { createDecoder } from "@rum-mesh/transport-decode";
import { expect, test } from "vitest";
import { needs } from "#support/needs";
import { captureOf, DISSECTOR, FAULTY, tshark } from "#support/tshark";

/** From node 2 to node 1, for it alone. */
const hop = (rest) => `618801adba01000200 0100 0200 ${rest}`;

/** Each frame, our summary of it, and the fields that Wireshark must find. */
const FRAMES = [
  ["008001adba0100 ff00 0601", "beacon, network id 6, hops 1", { excess_cost: "0" }],
  ["008001adba0100 ffd3 0602", "beacon, network id 6, hops 2, excess cost 9.5", { excess_cost: "9.5" }],
  [hop("0b"), "keep alive", { type: "11" }],
  [
    hop("0b 0300000000000002 3c000000"),
    "keep alive, eui64 02:00:00:00:00:00:00:03, sleep in seconds 60",
    { sleep: "60" },
  ],
  [
    hop("08 03 05 11 2201 33 0100000000000002"),
    "parent status, hops 3, excess cost 2.5, table version 17, epoch 290, loss in percent 20, extended pan id 02:00:00:00:00:00:00:01",
    { hops: "3", excess_cost: "2.5", table_version: "17", epoch: "290", loss: "20" },
  ],
  [
    hop("08 ff 00 11 2200 00 0100000000000002"),
    "parent status, hops 255 (no path), excess cost 0, table version 17, epoch 34, loss in percent 0, extended pan id 02:00:00:00:00:00:00:01",
    { hops: "255" },
  ],
  [
    hop("1a 0300000000000002 0200 ffff 83 0400000000000002 0200 0400 02"),
    'registration, nodes [{"eui64":"02:00:00:00:00:00:00:03","role":"end","parent":2,"address":65535,"needsRoute":true},' +
      '{"eui64":"02:00:00:00:00:00:00:04","role":"router","parent":2,"address":4,"needsRoute":false}]',
    { node: "0xffff,0x0004", node_type: "3,2" },
  ],
  [
    hop("0e 0300000000000002 0200 0300 07"),
    'registration answer, nodes [{"role":"unknown"}]',
    { node: "0x0003" },
  ],
  [
    hop("18 01000000000000d6 01 05000000"),
    "challenge, session d6:00:00:00:00:00:00:01, first counter 5",
    { session: "0xd600000000000001", freshness: "5" },
  ],
  [
    hop("0a 01 0100000000000002"),
    "release, keeps subtree true, extended pan id 02:00:00:00:00:00:00:01",
    { extended_pan: "0x0200000000000001" },
  ],
  [
    hop("1e 00 0100000000000002 2201 0000 3c000000"),
    "identity, message question, extended pan id 02:00:00:00:00:00:00:01, epoch 290, other epoch 0, uptime in seconds 60",
    { epoch: "290", uptime: "60" },
  ],
  [
    "63c801adba0100 0300000000000002 be 0100 03 0100000000000002",
    "association request, eui64 02:00:00:00:00:00:00:03, role end, parent 1, extended pan id 02:00:00:00:00:00:00:01, rejoin true",
    { extended_pan: "0x0200000000000001" },
  ],
  [hop("1b"), "route primer", { type: "27" }],
  [
    hop("1c 0100 23 5e"),
    'survey, parents [{"address":1,"qualityInPercent":35,"rssi":-94}]',
    { parent: "0x0001" },
  ],
  [hop("1d"), "nothing pending", { type: "29" }],
  [
    hop("10 0300000000000002 3c000000"),
    "echo, eui64 02:00:00:00:00:00:00:03, age in seconds 60",
    { age: "60" },
  ],
  [hop("12 21 02"), "missed, sequence 33, missed before 2", { gap_end: "33", missed: "2" }],
  [hop("13 000000"), "probe, padding 3", { padding: "000000" }],
  [
    hop("14 02 03 00"),
    "probe answer, hops 2, excess cost 1.5, padding 1",
    { hops: "2", excess_cost: "1.5", padding: "00" },
  ],
  [
    hop("15 0200 0100 23 5e"),
    'link report, links [{"node":2,"parent":{"address":1,"qualityInPercent":35,"rssi":-94}}]',
    { node: "0x0002", quality: "35", signal: "-94" },
  ],
  [hop("16 a0860100"), "rate limit, interval in microseconds 100000", { interval: "100000" }],
];

test.each(FRAMES)("%s is read as: %s", (hex, summary) => {
  const decoded = createDecoder().decode(fromHex(hex));
  expect(decoded).toMatchObject({ protocol: "RUM", summary });
  expect(decoded.problem).toBeUndefined();
});

test.each([
  "0b 0300000000000002 3c00",
  "08 03",
  "08 03 05 11 2201",
  "1a 0300000000000002 0200 ffff",
  "0e 03",
  "18 01",
  "1c 0100 23",
  "10",
  "12 21",
  "14 02",
  "15 23",
  "16 a086",
])("%s is too short", (rest) => {
  expect(createDecoder().decode(fromHex(hop(rest))).problem).toBe("truncated-frame");
});

test("Wireshark finds the same fields", async (context) => {
  needs(context, "tshark");
  const file = captureOf(FRAMES.map(([hex]) => ({ time: 0, frame: fromHex(hex) })));
  const names = [...new Set(FRAMES.flatMap(([, , fields]) => Object.keys(fields)))];
  const wanted = names.flatMap((name) => ["-e", `rum.${name}`]);
  const lines = await tshark(file, ...DISSECTOR, "-Y", `!(${FAULTY})`, "-T", "fields", ...wanted);
  expect(
    lines.map((line) => Object.fromEntries(line.split("\t").map((value, i) => [names[i], value]))),
  ).toMatchObject(FRAMES.map(([, , fields]) => fields));

  const text = (await tshark(file, ...DISSECTOR, "-P", "-V")).join("\n");
  expect(text).toContain("Probe, 0x0002 → 0x0001");
  expect(text).toContain("255 (no path)");
});
