import { EXPLAINERS } from "@rum-mesh/assembly";
import { fromHex, fromLatin1, toHex } from "@rum-mesh/bytes";
import { nodeCrypto } from "@rum-mesh/crypto-node";
import { seconds } from "@rum-mesh/hal";
import { icmpPacket, udpPacket } from "@rum-mesh/ipv6";
import { createNetwork, loadScenario } from "@rum-mesh/sim";
import { createDecoder } from "@rum-mesh/transport-decode";
import { beforeEach, expect, test } from "vitest";
import { fakeHost, fromHostTo, pattern } from "#support/internet";
import { needs, RECORDINGS, ROOT } from "#support/needs";
import { readTrace, traceNames } from "#support/traces";
import { captureOf, DISSECTOR, FAULTY, packetsIn, tshark } from "#support/tshark";

const KEY = "000102030405060708090a0b0c0d0e0f";

beforeEach((context) => needs(context, "tshark"));

/** The frames of app-note.yaml under ping, UDP and TFTP, with one end node that speaks HC01. */
async function busyNetwork(key) {
  const scenario = await loadScenario(`${ROOT}scenarios/app-note.yaml`);
  const original = scenario.nodes.findLast(({ role }) => role === "end");
  const nodes = scenario.nodes.map((node) => (node === original ? { ...node, compression: "hc01" } : node));
  const host = fakeHost();
  const network = createNetwork(
    { ...scenario, nodes, network: { ...scenario.network, key: key && fromHex(key) } },
    { link: host.link },
  );
  const { simulation } = network;
  const frames = [];
  simulation.on("frame", ({ time, frame }) => frames.push({ time, frame }));
  await simulation.run(seconds(20));

  for (const { stack } of network.nodes.filter(({ spec }) => spec.role !== "coordinator")) {
    const to = fromHostTo(stack.ipv6.address);
    const send = (destinationPort, payload) =>
      host.inject(udpPacket(to, { sourcePort: 50000, destinationPort, payload }));
    const size = Math.min(512, stack.udp.maxPayload(stack.ipv6.gateway) - 4);
    host.inject({
      ...icmpPacket(to, { kind: "echo-request", identifier: 1, sequence: 1, payload: pattern(size) }),
      flowLabel: 0xabcde,
    });
    send(61616, fromLatin1("T\n"));
    // Asks for a reading in Atmel's message, and for one every 5 s.
    host.inject(
      udpPacket(to, { sourcePort: 50001, destinationPort: 61619, payload: Uint8Array.of(3, 50, 0) }),
    );
    send(69, fromLatin1(`\0\x02image\0octet\0blksize\0${size}\0`));
    await simulation.run(seconds(3));
    send(69, Uint8Array.of(0, 3, 0, 1, ...pattern(size)));
    await simulation.run(seconds(3));
  }
  await network.stop();
  return frames;
}

test.for([undefined, KEY])(
  "nothing in a busy network is malformed, and tshark agrees with our decoder (key: %s)",
  async (key) => {
    const frames = await busyNetwork(key);
    const file = captureOf(frames);
    const options = [...DISSECTOR, "-o", `uat:ieee802154_keys:"${KEY}","1","No hash"`];
    expect(await tshark(file, ...options, "-Y", FAULTY)).toEqual([]);

    const summary = (await tshark(file, ...options)).join("\n");
    for (const text of [
      "RUM \\d+ Beacon",
      "Association response",
      "Routing",
      "Echo \\(ping\\) reply",
      "RUM IPSO",
      "Data Packet",
      "Reading .* from",
      "Points, .*: Values #0=\\d+",
    ])
      expect(summary).toMatch(new RegExp(text));

    const decoder = createDecoder({
      explainers: EXPLAINERS,
      security: key && { key: fromHex(key), cipher: nodeCrypto() },
    });
    const decoded = frames.map(({ frame, time }) => decoder.decode(frame, time));
    expect(decoded.filter(({ problem }) => problem)).toEqual([]);
    const theirs = await packetsIn(file, ...options);
    const ours = decoded.flatMap(({ ipv6 }, i) => (ipv6 ? [[i + 1, ipv6]] : []));
    expect(ours.map(([number]) => [number, toHex(theirs.get(number) ?? [])])).toEqual(ours);
    expect(new Set(decoded.map(({ lowpan }) => lowpan?.header))).toEqual(
      new Set([undefined, "hc01", "rfc6282"]),
    );
  },
);

test("every packet of Atmel's firmware reaches Wireshark's IPv6 as recorded", async (context) => {
  needs(context, "recordings");
  // The dissector follows a change of prefix, which the firmware in the last steps of ipv6-nd does not.
  const traces = traceNames().map(readTrace);
  const rows = traces.flatMap((trace) =>
    trace.slice(0, trace.findIndex(({ step }) => step?.startsWith("second RA")) >>> 0),
  );
  const file = captureOf(rows.map(({ bytes }) => ({ time: 0, frame: bytes })));
  const theirs = await packetsIn(file, ...DISSECTOR);
  expect([...theirs.values()].map(toHex)).toEqual(rows.flatMap(({ ipv6 }) => ipv6 ?? []));
  // The one with a corrupt next header has no checksum that tshark could find.
  const faulty = rows.flatMap((row, i) =>
    (row.checksum_valid === false && !row.note.includes("CORRUPT")) || row.bytes.length === 0
      ? String(i + 1)
      : [],
  );
  expect(await tshark(file, ...DISSECTOR, "-Y", FAULTY, "-T", "fields", "-e", "frame.number")).toEqual(
    faulty,
  );
});

test("the dissector leaves the frames of other stacks alone", async (context) => {
  needs(context, "recordings");
  for (const name of ["association-fcs", "iphc-nd-short", "openmote-zep-mixed"]) {
    const file = `${RECORDINGS}/captures/${name}.pcap`;
    expect(await tshark(file, ...DISSECTOR), name).toEqual(await tshark(file));
  }
});
