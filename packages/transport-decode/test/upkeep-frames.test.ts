import { fromHex } from "@rum-mesh/bytes";
import { createDecoder } from "@rum-mesh/transport-decode";
import { expect, test } from "vitest";
import { needs } from "#support/needs";
import { captureOf, DISSECTOR, FAULTY, tshark } from "#support/tshark";

/** From node 2 to node 1, for it alone. */
const hop = (rest) => `618801adba01000200 0100 0200 ${rest}`;
const PROBE = "618801adba00000200 0000 0000 13 000000";

/** Each frame, our summary of it, and the fields that Wireshark must find. */
const FRAMES = [
  ["008001adba0100 ff00 0601", "beacon, network id 6, hops 1", { excess_cost: "0" }],
  ["008001adba0100 ffd3 0602", "beacon, network id 6, hops 2, excess cost 9.5", { excess_cost: "9.5" }],
  [
    hop("08 0300000000000002 3c000000 02"),
    "parent check, eui64 02:00:00:00:00:00:00:03, next in seconds 60, revision 2",
    { next_check: "60", revision: "2" },
  ],
  [
    hop("09 03 05 11 22 33 00"),
    "parent status, hops 3, excess cost 2.5, roster 17, reign 34, loss in percent 20",
    { hops: "3", excess_cost: "2.5", roster: "17", reign: "34", loss: "20" },
  ],
  [
    hop("09 ff 00 11 22 00 00"),
    "parent status, hops 255 (no path), excess cost 0, roster 17, reign 34, loss in percent 0",
    { hops: "255" },
  ],
  [
    hop("10 0300000000000002 3c000000"),
    "echo, eui64 02:00:00:00:00:00:00:03, age in seconds 60",
    { age: "60" },
  ],
  [hop("11 01020000"), "repeat, message id 513", { message_id: "513" }],
  [hop("12 01020000 02"), "missed, message id 513, missed before 2", { message_id: "513", missed: "2" }],
  [PROBE, "probe, padding 3", { padding: "000000" }],
  [
    hop("14 02 03 00"),
    "probe answer, hops 2, excess cost 1.5, padding 1",
    { hops: "2", excess_cost: "1.5", padding: "00" },
  ],
  [hop("15 23 5e"), "link report, quality in percent 35, rssi -94", { quality: "35", signal: "-94" }],
  [hop("16 a0860100"), "slow down, interval in microseconds 100000", { interval: "100000" }],
];

test.each(FRAMES)("%s is read as: %s", (hex, summary) => {
  const decoded = createDecoder().decode(fromHex(hex));
  expect(decoded).toMatchObject({ protocol: "RUM", summary });
  expect(decoded.problem).toBeUndefined();
});

test("a probe is shown as from its sender, though its origin is 0", () => {
  expect(createDecoder().decode(fromHex(PROBE))).toMatchObject({ source: "0x0002", rum: { origin: 0 } });
});

test.each([
  "08 0300000000000002 3c000000",
  "09 03",
  "09 03 05",
  "10",
  "12 01020000",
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
  expect(text).toContain("Probe, 0x0002 → 0x0000");
  expect(text).toContain("255 (no path)");
});
