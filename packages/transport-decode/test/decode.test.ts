import { Buffer } from "node:buffer";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import { EXPLAINERS } from "@rum-mesh/assembly";
import { fromHex, toHex } from "@rum-mesh/bytes";
import { nodeCrypto } from "@rum-mesh/crypto-node";
import { appendFcs } from "@rum-mesh/ieee802154";
import { createDecoder } from "@rum-mesh/transport-decode";
import { CaptureReader } from "@rum-mesh/transport-pcap";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { RUM, rum, run, scratch } from "#support/command";
import { echo, ipChain } from "#support/internet";
import { needs, RECORDINGS } from "#support/needs";
import { readTrace, traceNames } from "#support/traces";
import { captureOf, tshark } from "#support/tshark";

const PREFIX = "2001:db8:1e1:1::/64";
const READING = "618805adba0000010000000100 01 04 0100 32322e330000 6465674300 706f726368000000";
const jsonLines = (text) =>
  text
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));

function decodeFile(path, options) {
  const decoder = createDecoder({ ...options, explainers: EXPLAINERS });
  const frames = [];
  new CaptureReader().push(
    readFileSync(path),
    ({ number, frame, time, damage }) => damage ?? frames.push({ number, ...decoder.decode(frame, time) }),
  );
  return frames;
}

/** The frames of a chain under a large ping. */
async function recordedPing() {
  const { sim, host } = await ipChain(3);
  const frames = [];
  sim.on("frame", ({ time, frame }) => frames.push({ time, frame }));
  await host.exchange(echo(3, 300));
  return frames;
}

describe("recordings", () => {
  test("what tshark reads with a good checksum from other stacks is read alike, and none of it as RUM", async (context) => {
    needs(context, "recordings", "tshark");
    const fields = [
      "ipv6.src",
      "ipv6.dst",
      "ipv6.tclass",
      "ipv6.flow",
      "ipv6.nxt",
      "ipv6.hlim",
      "ipv6.plen",
      "icmpv6.type",
      "udp.srcport",
      "udp.dstport",
    ];
    let compared = 0;
    for (const name of readdirSync(`${RECORDINGS}/captures`).filter((file) => file.endsWith(".pcap"))) {
      const path = `${RECORDINGS}/captures/${name}`;
      const ours = decodeFile(path, { contexts: { 0: "aaaa::/64" } });
      expect(
        ours.filter(({ rum }) => rum),
        name,
      ).toEqual([]);
      if (name.startsWith("association")) continue;
      const rows = await tshark(
        path,
        "-o",
        "6lowpan.context0:aaaa::/64",
        "-Y",
        "6lowpan && (icmpv6.checksum.status == 1 || udp.checksum.status == 1)",
        "-T",
        "fields",
        "-E",
        "occurrence=l",
        ...["frame.number", ...fields].flatMap((field) => ["-e", field]),
      );
      for (const [number, source, destination, ...numbers] of rows.map((row) => row.split("\t"))) {
        const { ip, icmp, udp, problem } = ours.find((frame) => frame.number === Number(number));
        const [
          trafficClass,
          flowLabel,
          nextHeader,
          hopLimit,
          payloadLength,
          type,
          sourcePort,
          destinationPort,
        ] = numbers.map(Number);
        expect([ip, problem], `${name} ${number}`).toEqual([
          { source, destination, trafficClass, flowLabel, nextHeader, hopLimit, payloadLength },
          undefined,
        ]);
        expect(icmp ?? udp).toMatchObject(icmp ? { type } : { sourcePort, destinationPort });
        compared++;
      }
    }
    expect(compared).toBeGreaterThan(1880);
  });

  test("every packet of Atmel's firmware comes out of the command", async (context) => {
    needs(context, "recordings");
    const files = traceNames().map((name) => readFileSync(`${RECORDINGS}/traces/${name}.pcap`));
    const input = Buffer.concat(files.map((file, i) => file.subarray(i === 0 ? 0 : 24)));
    const { stdout, status } = await run([...RUM, "decode", "--json", "--context", `1=${PREFIX}`, "-"], {
      input,
    });
    const packets = (rows) => rows.flatMap(({ ipv6 }) => ipv6 ?? []);
    expect([status, packets(jsonLines(stdout))]).toEqual([0, packets(traceNames().flatMap(readTrace))]);
  });

  test("the prefix is learnt from an advertisement, and a given one wins over it", (context) => {
    needs(context, "recordings");
    const sourceOfLast = (options) =>
      decodeFile(`${RECORDINGS}/traces/ipv6-sleep.pcap`, options).findLast(({ ip }) => ip).source;
    expect(sourceOfLast()).toBe("2001:db8:1e1:1:baad:ff:fe00:1");
    expect(sourceOfLast({ contexts: { 1: "2001:db8:9::/64" } })).toBe("2001:db8:9:0:baad:ff:fe00:1");
  });
});

describe("the decoder", () => {
  test("puts a packet together on each hop, in a capture that starts late, given only the prefix", async () => {
    const decoder = createDecoder({ contexts: { 1: PREFIX } });
    const packets = (await recordedPing())
      .map(({ frame, time }) => decoder.decode(frame, time))
      .filter(({ ipv6 }) => ipv6);
    expect(packets.map(({ rum, summary }) => `${rum.source} ${summary}`)).toEqual([
      ...[0, 1, 2].map((hop) => `${hop} echo request 2, 300 bytes`),
      ...[3, 2, 1].map((hop) => `${hop} echo reply 2, 300 bytes`),
    ]);
  });

  test.each([
    ["618801adba0200010009000300 02 1cff", "RUM", "ping request, rssi 28, lqi 255"],
    [
      "618801adba0000010000000100 0c 01d0070000",
      "RUM",
      "sleep status, asleep true, period in milliseconds 2000",
    ],
    ["618801adba0000010000000100 07 1b5b324a00", "RUM", 'debug text, text "\\u001b[2J"'],
    ["618801adba0000010000000100 40 0102", "RUM", "data of type 64, 2 bytes: 0102"],
    ["638801adba01000000 bb 04000300", "RUM", "routing, route [4,3]"],
    ["618801adba00000100 7a333b", "IPv6", "next header 59, 0 bytes"],
    ["618801adba00000100 7a733b", "6LoWPAN", "rfc6282 header [unknown context]"],
    ["618801adba00003412 0802000034121e07", "802.15.4", "data, 8 bytes [unknown payload]"],
    ["699801adba00000100 0d0100000001aabbccddee", "802.15.4", "data, 11 bytes [encrypted]"],
    ["61b801adba00000100", "802.15.4", "[unknown frame version]"],
  ])("reads %s as %s: %s", (hex, protocol, summary) => {
    expect(createDecoder({ explainers: EXPLAINERS }).decode(fromHex(hex))).toMatchObject({
      protocol,
      summary,
    });
  });

  test("can be told which protocol to see", () => {
    const protocolOf = (hex, protocol) =>
      createDecoder({ protocol, explainers: EXPLAINERS }).decode(fromHex(hex)).protocol;
    const ambiguous = "618801adba00000100 7a333b0000";
    expect([protocolOf(ambiguous), protocolOf(ambiguous, "rum"), protocolOf(READING, "6lowpan")]).toEqual([
      "IPv6",
      "RUM",
      "802.15.4",
    ]);
  });

  test("survives any mutation of real frames, and writes no control character", async () => {
    const frames = [
      ...(await recordedPing()).map(({ frame }) => frame).filter(({ length }) => length > 3),
      fromHex(READING),
    ];
    const decoder = createDecoder({
      explainers: EXPLAINERS,
      contexts: { 1: PREFIX },
      security: { key: new Uint8Array(16), cipher: nodeCrypto() },
    });
    fc.assert(
      fc.property(
        fc.constantFrom(...frames),
        fc.array(fc.tuple(fc.nat(40), fc.nat(255))),
        fc.nat(200),
        (frame, changes, end) => {
          const bytes = frame.slice(0, end);
          for (const [at, byte] of changes) bytes[at] = byte;
          const decoded = decoder.decode(bytes);
          expect(JSON.parse(JSON.stringify(decoded)).summary).toMatch(/^\P{Cc}+$/u);
        },
      ),
      { numRuns: 3000 },
    );
  });
});

describe("rum decode", () => {
  test("takes a frame as people paste it, with or without its FCS", async () => {
    const bytes = [...appendFcs(fromHex(READING))].map((byte) => byte.toString(16));
    const saved = `${scratch()}/frame.txt`;
    writeFileSync(saved, `\ufeff${READING}\r\n`, "utf16le");
    const forms = [
      READING.split(" "),
      [
        toHex(fromHex(READING))
          .toUpperCase()
          .replace(/..(?!$)/g, "$&:"),
      ],
      [`{ 0x${bytes.join(", 0x")} }`],
      [saved],
    ];
    for (const { stdout } of await Promise.all(forms.map((words) => rum("decode", "--json", ...words))))
      expect(JSON.parse(stdout)).toMatchObject({ length: 36, summary: 'reading 22.3 degC from "porch"' });
  });

  test("gives the frames of a cut-off file, and says so", async () => {
    const file = captureOf(Array(3).fill({ time: 0, frame: fromHex(READING) }));
    writeFileSync(file, readFileSync(file).subarray(0, -5));
    const { status, stdout, stderr } = await rum("decode", file);
    expect([status, stdout.match(/reading 22.3/g).length, stderr]).toEqual([
      2,
      2,
      `rum: ${file} is cut off after 2 whole packets\n`,
    ]);
  });

  test("decrypts with a key from a file or the environment, and labels what it cannot", async () => {
    const [key, wrong] = ["000102030405060708090a0b0c0d0e0f", "f".repeat(32)];
    const folder = scratch();
    writeFileSync(`${folder}/key`, `${key}\n`);
    writeFileSync(
      `${folder}/keyed.yaml`,
      `duration: 20s\nnetwork: { key: "${key}" }\nnodes: [{ name: C, role: coordinator }, { name: E, role: end, apps: [sensor] }]\nlinks: [[C, E]]`,
    );
    await rum("sim", `${folder}/keyed.yaml`, "--pcap", `${folder}/keyed.pcap`);
    const decode = (RUM_KEY, ...options) =>
      run([...RUM, "decode", `${folder}/keyed.pcap`, ...options], { env: { ...process.env, RUM_KEY } });
    const [none, mistaken, ...right] = await Promise.all([
      decode(),
      decode(wrong),
      decode(key),
      decode(undefined, "--key", key),
      decode(wrong, "--key", `${folder}/key`),
    ]);
    for (const [{ stdout }, label] of [
      [none, "[encrypted]"],
      [mistaken, "[bad mic]"],
    ])
      expect([stdout.includes(label), stdout.includes("values")]).toEqual([true, false]);
    for (const { stdout, stderr } of right) {
      expect(stdout).toMatch(/association response[^]*points: values/);
      expect([stderr, stdout.includes(key)]).toEqual(["", false]);
    }
  });

  test.each([
    [["missing.pcap"], "there is no such file"],
    [["."], "it is a folder"],
    [["package.json"], "is neither pcap nor pcapng"],
    [["--key", "0f".repeat(15), "00"], "--key: A key is 32 hex digits"],
    [["618"], "whole bytes"],
    [["--context", "16=::/0", "00"], "from 0 to 15"],
  ])("refuses %j", async (words, message) => {
    const { status, stdout, stderr } = await rum("decode", ...words);
    expect([status, stdout, stderr]).toEqual([2, "", expect.stringContaining(message)]);
  });
});
