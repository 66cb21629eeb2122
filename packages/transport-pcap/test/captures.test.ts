import { Buffer } from "node:buffer";
import { readFileSync, writeFileSync } from "node:fs";
import { open } from "node:fs/promises";
import { ByteWriter, fromHex, toHex } from "@rum-mesh/bytes";
import { appendFcs } from "@rum-mesh/ieee802154";
import { CaptureError, CaptureReader, createPcapFile } from "@rum-mesh/transport-pcap";
import fc from "fast-check";
import { describe, expect, onTestFinished, test } from "vitest";
import { run, scratch } from "#support/command";
import { needs } from "#support/needs";
import { captureOf, DISSECTOR, tshark } from "#support/tshark";

const BEACON = "008001adba0000ff400600";
const PSDU = toHex(appendFcs(fromHex(BEACON)));

function read(bytes, piece = Infinity) {
  const reader = new CaptureReader();
  const frames = [];
  for (let at = 0; at < bytes.length; at += piece)
    reader.push(bytes.slice(at, at + piece), ({ frame, ...rest }) =>
      frames.push({ ...rest, frame: toHex(frame) }),
    );
  reader.end();
  return frames;
}

/** Big-endian, with times in nanoseconds: all that our own writer is not. */
function pcap(linkType, hex, missing = 0) {
  const bytes = fromHex(hex);
  const header = new ByteWriter()
    .bytes(fromHex("a1b23c4d 0002 0004 0000000000000000 0000ffff"))
    .u32be(linkType);
  return header
    .u32be(7)
    .u32be(5000)
    .u32be(bytes.length)
    .u32be(bytes.length + missing)
    .bytes(bytes)
    .finish();
}

/** A big-endian section whose interface counts in 1/1024 s, with a block of names and two kinds of packet. */
const PCAPNG = fromHex(`
  0a0d0d0a 0000001c 1a2b3c4d 00010000 ffffffffffffffff 0000001c
  00000001 0000001c 00e60000 00000000 00090001 8a000000 0000001c
  00000004 00000010 00000000 00000010
  00000006 0000002c 00000000 00000000 00000600 0000000b 0000000b ${BEACON}00 0000002c
  00000003 0000001c 0000000b ${BEACON}00 0000001c`);

const zep = (mode, psdu) => `4558 02 01 14 0001 ${mode} c8 ${"00".repeat(22)} 0d ${psdu}`;
const ipv4 = (payload) => {
  const { length } = fromHex(payload);
  const word = (value) => value.toString(16).padStart(4, "0");
  return `4500 ${word(28 + length)} 00000000 4011 0000 7f000001 7f000001 455a455a ${word(8 + length)} 0000 ${payload}`;
};
const TAP = `00001c00 00000100 01000000 01000400 000070c2 03000300 14000000 ${PSDU}`;

describe("the reader", () => {
  test.each([
    ["with an FCS", 195, PSDU, {}],
    ["with a bad one", 195, `${BEACON}0000`, { damage: "bad-fcs" }],
    ["without one", 230, BEACON, {}],
    ["behind a TAP header", 283, TAP, { rssi: -60, channel: 20 }],
    ["in ZEP over IPv4", 101, ipv4(zep("01", PSDU)), { channel: 20 }],
    [
      "in ZEP with a radio's verdict, on a VLAN",
      1,
      `${"00".repeat(12)} 81000001 0800 ${ipv4(zep("00", `${BEACON}d080`))}`,
      { channel: 20, lqi: 200, rssi: -48 },
    ],
    [
      "in ZEP 1, captured on any interface",
      113,
      `${"00".repeat(14)} 0800 ${ipv4(`4558 01 0b 0001 01 ff ${"00".repeat(7)} 0d ${PSDU}`)}`,
      { channel: 11 },
    ],
  ])("finds a frame %s", (_, linkType, hex, more) => {
    expect(read(pcap(linkType, hex))).toEqual([{ number: 1, time: 7_000_005, frame: BEACON, ...more }]);
  });

  test("tells an FCS that was not stored from a frame that was cut", () => {
    expect([2, 3].map((missing) => read(pcap(195, BEACON, missing))[0].damage)).toEqual([
      undefined,
      "cut-by-capture",
    ]);
  });

  test("reads pcapng in pieces of any size", () => {
    const expected = [
      { number: 1, time: 1_500_000, frame: BEACON },
      { number: 2, time: 0, frame: BEACON },
    ];
    for (const piece of [1, 3, 13, Infinity]) expect(read(PCAPNG, piece)).toEqual(expected);
  });

  test("reads Wireshark's pcapng, also with a section of the other byte order behind it", async (context) => {
    needs(context, "tshark");
    const file = captureOf([{ time: 1_700_000_000_123_456, frame: fromHex(BEACON) }]);
    await tshark(file, "-F", "pcapng", "-w", `${file}ng`);
    const frames = read(Buffer.concat([readFileSync(`${file}ng`), PCAPNG]));
    expect([frames[0], frames.length]).toEqual([read(readFileSync(file))[0], 3]);
  });

  test.each([
    [new Uint8Array(0), "is empty"],
    [fromHex("1f8b0800"), "gunzip"],
    [pcap(227, "00"), "has link type 227"],
    [pcap(195, PSDU).with(32, 0x7f), "a packet claims to have"],
    [PCAPNG.with(83, 1), "an interface that it does not describe"],
    [PCAPNG.slice(0, -1), "is cut off after 1 whole packet"],
  ])("names what is wrong: %#", (bytes, message) => expect(() => read(bytes)).toThrow(message));

  test("meets any damage with frames or a CaptureError", () => {
    const files = fc.constantFrom(PCAPNG, pcap(283, TAP), pcap(101, ipv4(zep("01", PSDU))));
    fc.assert(
      fc.property(files, fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 3 }), (file, changes) => {
        try {
          read(changes.reduce((bytes, [at, byte]) => bytes.with(at % bytes.length, byte), file));
        } catch (error) {
          expect(error).toBeInstanceOf(CaptureError);
        }
      }),
      { numRuns: 3000 },
    );
  });
});

test.for([
  [230, BEACON],
  [283, TAP],
  [101, ipv4(zep("01", PSDU))],
])("the dissector finds a beacon in link type %i", async ([linkType, hex], context) => {
  needs(context, "tshark");
  const file = `${scratch()}/beacon.pcap`;
  writeFileSync(file, pcap(linkType, hex));
  expect(await tshark(file, ...DISSECTOR, "-T", "fields", "-e", "rum.network_id")).toEqual(["6"]);
});

describe("a live capture into a named pipe", () => {
  async function pipe(context) {
    needs(context, "mkfifo");
    const path = `${scratch()}/pipe`;
    await run(["mkfifo", path]);
    const capture = createPcapFile(path, { live: true });
    onTestFinished(() => capture.close());
    return { path, capture };
  }

  async function firstFrame(path) {
    const file = await open(path);
    const bytes = Buffer.alloc(24 + 16 + 13);
    for (let at = 0; at < bytes.length;) at += (await file.read(bytes, at)).bytesRead;
    await file.close();
    return read(bytes)[0];
  }

  test("keeps frames for a reader that comes late, and starts afresh for the next", async (context) => {
    const { path, capture } = await pipe(context);
    for (const time of [1, 2]) {
      capture.write(time, fromHex(BEACON));
      expect(await firstFrame(path)).toMatchObject({ time, frame: BEACON });
    }
  });

  test("keeps no more than 1 MiB", async (context) => {
    const { capture } = await pipe(context);
    for (let i = 0; i < 8000; i++) capture.write(0, new Uint8Array(125));
    expect(capture.dropped).toBe(8000 - Math.floor(2 ** 20 / (16 + 127)));
  });
});
