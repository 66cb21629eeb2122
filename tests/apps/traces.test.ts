// Our nodes in the place of Atmel's in its recordings. Each difference here is listed in docs/applications.md.
import { ipso } from "@rum-mesh/app-ipso";
import { sensor } from "@rum-mesh/app-sensor";
import { tftp } from "@rum-mesh/app-tftp";
import { toLatin1 } from "@rum-mesh/bytes";
import { seconds } from "@rum-mesh/hal";
import { decodeIcmp, decodeUdp, formatAddress, LINK_LOCAL, parsePrefix } from "@rum-mesh/ipv6";
import { DataType, endNode } from "@rum-mesh/mac";
import { expandHc01, rumLink, sixlowpan } from "@rum-mesh/sixlowpan";
import { expect, test } from "vitest";
import { addressOf } from "#support/internet";
import { needs } from "#support/needs";
import { replay } from "#support/traces";
import { SENSORS } from "#support/applications";
import { decodeSensorMessage } from "../../packages/app-sensor/src/codec";

const SCRIPT = "2001:db8:1e1:0:459d:ff:fe29:bcf5";
const CONTEXTS = [LINK_LOCAL, parsePrefix("2001:db8:1e1:1::/64")].map((prefix) => ({ prefix, length: 64 }));
const sleep = { period: seconds(2) };
const hc01 = () => sixlowpan({ compression: "hc01" });
const thermometer = (interval) =>
  sensor({ interval, calibrationPoints: 1, source: { units: "degF", read: () => 70 } });

function sensorText(payload) {
  const message = decodeSensorMessage(payload);
  return (
    message &&
    Object.values({ ...message, value: "", raw: "" })
      .join(" ")
      .replace(/ +/g, " ")
      .trim()
  );
}

function packetText(frame) {
  const packet = expandHc01(frame.payload, rumLink("hc01", frame, CONTEXTS));
  const message = packet.nextHeader === 17 ? decodeUdp(packet) : decodeIcmp(packet);
  expect(message.kind).not.toBe("malformed");
  if (message.kind !== "udp") return message.error ?? message.kind;
  const text = (message.sourcePort === 61619 && sensorText(message.payload)) || toLatin1(message.payload);
  const timeless = text.replace(/^\[\d+\]/, "[time]").replace(/\d+ mS/, "n mS");
  return `${message.sourcePort} > ${formatAddress(packet.destination)} ${message.destinationPort}: ${timeless}`;
}

/** What a frame tells the application, without measured values and times. Nothing for polls and upkeep. */
function meaning(frame) {
  const { kind, type, payload, sleepy } = frame;
  if (kind !== "data" || type > DataType.debugText || payload.length < 2) return [];
  if (type === DataType.sixlowpan) return packetText(frame);
  const text = { 1: sensorText(payload), 3: "ping response", 6: `awake ${payload.join()}` }[type];
  return `${text}${sleepy ? ", sleeping" : ""}`;
}

/** The steps in which our answers are not the original's. How often a periodic reading falls in a step is chance. */
async function differences(name, plugins, options) {
  const { steps } = await replay(name, "E", plugins, options);
  // A sleeper of ours stays awake for a moment when it asks whether the coordinator takes points. A reading can fall in that.
  const said = (frames) =>
    [...new Set(frames.flatMap(meaning))].filter(
      (text, _, all) => !(text.startsWith("reading") && all.includes(`${text}, sleeping`)),
    );
  const rows = steps.map(({ step, original, ours }) => ({
    step,
    original: said(original),
    ours: said(ours),
  }));
  expect(rows.flatMap(({ original }) => original).length).toBeGreaterThan(0);
  return rows.flatMap(({ step, original, ours }) =>
    String(original) === String(ours) ? [] : [[step, ...ours]],
  );
}

test("sensor", async (context) => {
  needs(context, "recordings");
  expect(await differences("sensor", (pan) => [endNode(pan), thermometer(seconds(0.3))])).toEqual([]);
});

test("ipv6-sensor", async (context) => {
  needs(context, "recordings");
  const reading = (to) => `61619 > ${to}: reading 1 degF porch`;
  expect(await differences("ipv6-sensor", (pan) => [endNode(pan), hc01(), thermometer(0)])).toEqual([
    ["request reading, interval 0", reading(`${addressOf(0)} 61619`)],
    [
      "request readings every 2 s, from off-link",
      reading(`${SCRIPT} 49152`),
      reading(`${addressOf(0)} 61619`),
    ],
    ["IPSO port on a SENSOR build", "port-unreachable"],
    ["IPSO port on a SENSOR build", "port-unreachable"],
  ]);
});

test("ipv6-udp-f0bx", async (context) => {
  needs(context, "recordings");
  const ok = `61618 > ${SCRIPT} 61621: OK\r\n`;
  expect(
    await differences("ipv6-udp-f0bx", (pan) => [endNode(pan), hc01(), ipso({ sensors: SENSORS })]),
  ).toEqual([
    ['UDP 61621 -> 61618 "S2001:db8::1\\n"', ok],
    ['UDP 61621 -> 61618 "H\\n"', "echo-request", ok],
    ['UDP 61621 -> 61618 "H\\n"', `61617 > ${SCRIPT} 61616: T\r\n`, ok],
    ['UDP 61621 -> 61619 "x\\n"', "port-unreachable"],
    ['UDP 61621 -> 61620 "x\\n"', "port-unreachable"],
    ['UDP 61621 -> 7 "x\\n"', "port-unreachable"],
    ['UDP 61621 -> 61616 "T\\n" with an uncompressed UDP header', `61616 > ${SCRIPT} 61621: T22.3\n`],
  ]);
});

test("ipv6-tftp", async (context) => {
  needs(context, "recordings");
  expect(await differences("ipv6-tftp", (pan) => [endNode(pan), hc01(), tftp()])).toEqual([
    ["WRQ without blksize", expect.stringContaining("Ask for a blksize of")],
    ["WRQ with tsize before blksize", expect.stringContaining(["blksize", 64, "tsize", 256].join("\0"))],
  ]);
});

/**
 * The recorded parent sends when the recorded child was listening, and ours keeps other hours. So this
 * receiver stays on, and notes what the node asked of it.
 */
function alwaysListening(asked) {
  return (board) => {
    board.radio.listen = (on) => asked.push(on);
    return board;
  };
}

test.for([
  ["sleep-direct", []],
  [
    "sleep-router-vlp-parent",
    [["C pings E while it sleeps", "reading 2 degF, sleeping", "ping response, sleeping"]],
  ],
])("%s", async ([name, expected], context) => {
  needs(context, "recordings");
  const asked = [];
  const plugins = (pan) => [endNode({ ...pan, sleep }), thermometer(seconds(1))];
  expect(await differences(name, plugins, { equip: alwaysListening(asked) })).toEqual(expected);
  expect(asked).toContain(false);
});

test("ipv6-sleep", async (context) => {
  needs(context, "recordings");
  const plugins = (pan) => [endNode({ ...pan, sleep }), hc01(), ipso()];
  expect(await differences("ipv6-sleep", plugins, { equip: alwaysListening([]) })).toEqual([]);
});
