import { TextDecoder, TextEncoder } from "node:util";
import { EXPLAINERS } from "@rum-mesh/assembly";
import { decodeTftp } from "@rum-mesh/app-tftp";
import { randomTrace } from "@rum-mesh/bench/random-trace";
import { ByteWriter, fromHex, toHex } from "@rum-mesh/bytes";
import { nodeCrypto } from "@rum-mesh/crypto-node";
import { decodeFrame, parseKey } from "@rum-mesh/ieee802154";
import { decodeIcmp, decodePacket, decodeUdp, icmpPacket, parsePrefix } from "@rum-mesh/ipv6";
import { decodeRumFrame, openRumFrame } from "@rum-mesh/mac";
import { encodeSpinel, spinelReader } from "@rum-mesh/radio-spinel";
import { ScenarioError } from "@rum-mesh/sim";
import { LowpanReceiver, rumContexts, rumLink } from "@rum-mesh/sixlowpan";
import { createDecoder } from "@rum-mesh/transport-decode";
import { CaptureError, CaptureReader, framesInText, pcapHeader, pcapRecord } from "@rum-mesh/transport-pcap";
import { expect, test } from "vitest";
import { encodeHdlc } from "../../packages/radio-spinel/src/hdlc";
import { decodeReception } from "../../packages/radio-spinel/src/spinel";
import { decodePacket as decodeZep, encodePacket as encodeZep } from "../../packages/radio-zep/src/packet";
import { parseK7 } from "../../packages/sim/src/trace/k7";
import { Trace } from "../../packages/sim/src/trace/trace";
import { TelnetDecoder } from "../../packages/transport-telnet/src/protocol";
import { FRAMES_2015, HC1_FRAMES, LOGS, pcapOf, WRAPPED } from "#support/foreign-captures";
import { heapMiB, INPUTS, mutator, TIMEOUT } from "#support/mutation";
import { busyNetwork, KEY, REQUESTS } from "./samples";
import { decodeSensorMessage } from "../../packages/app-sensor/src/codec";

const { frames, packets } = await busyNetwork();
const keyed = (await busyNetwork(KEY)).frames;
const lowpan = frames.map(decodeRumFrame).flatMap(({ type, payload }) => (type === 5 ? [payload] : []));
const requestsTo = (...ports) =>
  REQUESTS.flatMap(([port, payload]) => (ports.includes(port) ? [payload] : []));
const prefix = parsePrefix("2001:db8:1e1:1::/64");
const link = rumLink(
  "rfc6282",
  { panId: 0xbaad, origin: 0, finalDestination: 3 },
  rumContexts(0xbaad, prefix),
);
const [key, cipher] = [parseKey(KEY), nodeCrypto()];

function pcapng(frame) {
  const block = (type, body) => {
    const padded = Uint8Array.of(...body, ...new Uint8Array(-body.length & 3));
    return new ByteWriter()
      .u32le(type)
      .u32le(padded.length + 12)
      .bytes(padded)
      .u32le(padded.length + 12)
      .finish();
  };
  const packet = new ByteWriter()
    .u32le(0)
    .u64le(0n)
    .u32le(frame.length)
    .u32le(frame.length)
    .bytes(frame)
    .finish();
  return Uint8Array.of(
    ...block(0x0a0d0d0a, fromHex("4d3c2b1a 01000000 ffffffffffffffff")),
    ...block(1, fromHex("e6000000 ffff0000")),
    ...block(6, packet),
  );
}

function readCapture(bytes) {
  const reader = new CaptureReader();
  try {
    for (const piece of [bytes.slice(0, 30), bytes.slice(30)]) reader.push(piece, () => {});
    reader.end();
    return { kind: "capture" };
  } catch (error) {
    if (!(error instanceof CaptureError)) throw error;
    return { kind: "malformed" };
  }
}

function readText(bytes) {
  try {
    return { kind: framesInText(new TextDecoder("latin1").decode(bytes)).length };
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    return { kind: "malformed" };
  }
}

function readTrace(bytes) {
  try {
    new Trace(parseK7(new TextDecoder().decode(bytes), "fuzz.k7")).timeline(20).at(0, 1, 0);
    return { kind: "trace" };
  } catch (error) {
    if (!(error instanceof ScenarioError && error.problems[0].line >= 1)) throw error;
    return { kind: "malformed" };
  }
}

/** Mends the checksum, or no mutation would get past it. */
function readIcmp(bytes) {
  const [type = 0, code = 0] = bytes;
  const packet = icmpPacket(
    { source: 0xfe80n << 112n, destination: 1n },
    { kind: "other", type, code, body: bytes.slice(4) },
  );
  return decodeIcmp({ ...packet, hopLimit: 255 });
}

const readSpinel = spinelReader();
const receptions = frames
  .slice(0, 50)
  .map((frame) =>
    Uint8Array.of(
      frame.length + 2,
      0,
      ...frame,
      ...fromHex("0000 c4800000 0a00 14000000000000000000 0100 00"),
    ),
  );

/** With a good check sequence, likewise. */
function readReception(bytes) {
  const [packet] = spinelReader()(encodeHdlc(bytes));
  return packet.kind === "packet" ? decodeReception(packet.value) : packet;
}

const receiver = new LowpanReceiver();
const decoder = createDecoder({ explainers: EXPLAINERS, security: { key, cipher } });
const telnet = new TelnetDecoder();
const discovery = lowpan
  .map((payload) => new LowpanReceiver().receive(payload, link, 0).result)
  .filter(({ nextHeader }) => nextHeader === 58);
let time = 0;

const PARSERS = {
  "802.15.4 frames": [[...frames, ...keyed], decodeFrame],
  "RUM frames": [frames, decodeRumFrame],
  "keyed frames": [keyed, (bytes) => openRumFrame(bytes, key, cipher)],
  "both compressions and reassembly": [
    lowpan,
    (bytes) => receiver.receive(bytes, link, (time += 10_000)).result,
  ],
  "IPv6 and UDP": [
    packets,
    (bytes) => (decodePacket(bytes).kind === "ipv6" ? decodeUdp(decodePacket(bytes)) : decodePacket(bytes)),
  ],
  "ICMPv6 and neighbour discovery": [discovery.map(({ payload }) => payload), readIcmp],
  "sensor messages": [requestsTo(61619), (bytes) => decodeSensorMessage(bytes) ?? { kind: "malformed" }],
  TFTP: [requestsTo(69), decodeTftp],
  "pcap and pcapng": [
    frames
      .slice(0, 50)
      .flatMap((frame) => [Uint8Array.of(...pcapHeader(), ...pcapRecord(0, frame)), pcapng(frame)]),
    readCapture,
  ],
  "K7 traces": [
    // A short header lets more of the mutations reach the rows.
    [1, 2, 3]
      .map((seed) => randomTrace({ seed, nodes: 3, bursts: 2 }))
      .flatMap((text) => [text, text.replace(/.*/, "{}")])
      .map((text) => new TextEncoder().encode(text)),
    readTrace,
  ],
  ZEP: [
    frames
      .slice(0, 50)
      .map((frame) => encodeZep({ kind: "data", channel: 20, device: 1, lqi: 255, sequence: 1, frame }, 0)),
    decodeZep,
  ],
  "Spinel's framing": [
    receptions.map((value) => encodeSpinel({ id: 0, command: 6, property: 0x71, value })),
    (bytes) => readSpinel(bytes).at(-1) ?? { kind: "malformed" },
  ],
  "Spinel's packets": [receptions.map((value) => Uint8Array.of(0x80, 6, 0x71, ...value)), readReception],
  telnet: [
    [fromHex("fffd01 fffb1f fffa1f00500018fff0 740d00 ffff 690d0a")],
    (bytes) => ({ kind: telnet.decode(bytes).data.length > 0 ? "text" : "malformed" }),
  ],
  "wrappings of frames": [Object.values(WRAPPED).map((wrapped) => pcapOf(...wrapped)), readCapture],
  "hex dumps and logs": [Object.values(LOGS).map(([text]) => new TextEncoder().encode(text)), readText],
  "802.15.4-2015 and HC1": [
    [...FRAMES_2015, ...HC1_FRAMES].map((hex) => fromHex(hex)),
    (bytes) => ({ kind: decoder.decode(bytes, (time += 10_000)).ip ? "frame" : "malformed" }),
  ],
  "the frame explainer": [
    [...frames, ...keyed],
    (bytes) => ({ kind: decoder.decode(bytes, (time += 10_000)).problem ? "malformed" : "frame" }),
  ],
};

test.each(Object.keys(PARSERS))(
  "mutated input never makes the parser of %s throw or grow",
  (name) => {
    const [samples, parse] = PARSERS[name];
    const inputs = mutator(samples);
    const count = Math.ceil((0.95 * INPUTS) / Object.keys(PARSERS).length);
    const before = heapMiB();
    let refused = 0;
    for (let i = 0; i < count; i++) {
      const bytes = inputs.next();
      try {
        if (parse(bytes).kind === "malformed") refused++;
      } catch (cause) {
        throw new Error(`It threw for ${toHex(bytes)}`, { cause });
      }
    }
    // Both, or the mutations would be too mild or too wild to show anything.
    expect([refused > 0, refused < count]).toEqual([true, true]);
    expect(heapMiB() - before).toBeLessThan(8);
  },
  TIMEOUT,
);
