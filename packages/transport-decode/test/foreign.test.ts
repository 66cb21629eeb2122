// What other stacks and other tools write, read by `rum decode` and by tshark.
import { readFileSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { fromHex } from "@rum-mesh/bytes";
import { appendFcs } from "@rum-mesh/ieee802154";
import { expect, test } from "vitest";
import { RUM, run, scratch } from "#support/command";
import { needs, RECORDINGS, ROOT } from "#support/needs";
import { DATAGRAM, FRAME, FRAMES_2015, HC1_FRAMES, LOGS, pcapOf, WRAPPED } from "#support/foreign-captures";
import { captureOf, tshark } from "#support/tshark";

async function decode(words, input) {
  const { status, stdout, stderr } = await run([...RUM, "decode", "--json", ...words], { input });
  return {
    status,
    stderr,
    frames: stdout
      .split("\n")
      .filter(Boolean)
      .map((line) => JSON.parse(line)),
  };
}

function written(content) {
  const file = `${scratch()}/input`;
  writeFileSync(file, content);
  return file;
}

const short = (value) => (typeof value === "number" ? `0x${value.toString(16).padStart(4, "0")}` : undefined);
const long = (value) => (typeof value === "string" ? value : undefined);
/** By tshark's name. */
const FIELDS = {
  "frame.number": ({ number }) => number,
  "wpan.seq_no": ({ mac }) => mac?.sequence,
  "wpan.dst_pan": ({ mac }) => short(mac?.destinationPanId),
  "wpan.src_pan": ({ mac }) => short(mac?.sourcePanId),
  "wpan.dst16": ({ mac }) => short(mac?.destination),
  "wpan.src16": ({ mac }) => short(mac?.source),
  "wpan.dst64": ({ mac }) => long(mac?.destination),
  "ipv6.src": ({ ip }) => ip?.source,
  "ipv6.dst": ({ ip }) => ip?.destination,
  "ipv6.hlim": ({ ip }) => ip?.hopLimit,
  "ipv6.plen": ({ ip }) => ip?.payloadLength,
  "ipv6.nxt": ({ ip }) => ip?.nextHeader,
  "ipv6.flow": ({ ip }) => ip && `0x${ip.flowLabel.toString(16).padStart(6, "0")}`,
  "udp.srcport": ({ udp }) => udp?.sourcePort,
  "udp.dstport": ({ udp }) => udp?.destinationPort,
};

/** Compares every frame that is whole, and gives them all. */
async function agree(file, { options = [], own = [] } = {}) {
  const names = Object.keys(FIELDS).flatMap((name) => ["-e", name]);
  const others = ["zbee_nwk", "zbee_nwk_gp", "lwm"].flatMap((protocol) => ["--disable-protocol", protocol]);
  const theirs = await tshark(
    file,
    ...options,
    ...others,
    "-Y",
    "wpan",
    "-T",
    "fields",
    "-E",
    "occurrence=l",
    ...names,
  );
  const { status, frames } = await decode([file, ...own]);
  const isZboss = readFileSync(file).includes("ZBOSS");
  expect([status, frames.length]).toEqual([0, theirs.length]);
  for (const [i, frame] of frames.entries()) {
    if (!frame.mac) continue;
    const [ours, columns] = [
      Object.values(FIELDS).map((field) => String(field(frame) ?? "")),
      theirs[i].split("\t"),
    ];
    // tshark has a wrapping's IP there, fills in addresses that it has learnt, and reads no payload of these two.
    const isUnread = frame.mac.kind === "multipurpose" || isZboss;
    const isOurs = (value, at) => (value !== "" && !(isUnread && at > 6)) || (at < 4 && !frame.problem);
    expect(ours.filter(isOurs), `frame ${frame.number}`).toEqual(
      columns.filter((_, at) => isOurs(ours[at], at)),
    );
  }
  return frames;
}

test.for([
  ["control", [{ udp: { sourcePort: 5000 } }]],
  ["cooked", [{ udp: { sourcePort: 5000 } }]],
  ["hc1", [{ udp: { sourcePort: 5000 }, lowpan: { header: "hc1" } }]],
  ["version2", [{ udp: { sourcePort: 5000 } }, { summary: "ACK 1" }]],
  ["overlap", [{}, { problem: "fragment-overlap", udp: { sourcePort: 5000 } }]],
  ["cc24xx", [-48, -47, -46].map((rssi) => ({ rssi, udp: { sourcePort: 5000 } }))],
])("%s.pcap is read as tshark reads it", async ([name, expected], context) => {
  needs(context, "tshark", "recordings");
  const options = name === "cc24xx" ? ["-o", "wpan.fcs_format:TI CC24xx metadata"] : [];
  expect(await agree(`${RECORDINGS}/faults/${name}.pcap`, { options })).toMatchObject(expected);
});

test.for([
  ["association-fcs", 30],
  ["association-nofcs", 0],
  ["iphc-and-plain-ping", 0],
  ["iphc-flowlabel-multicast", 0],
  ["iphc-nd-short", 0],
  ["riot-frag-udp", 0],
  ["contiki-context-frag", 0],
  ["openmote-zep-mixed", 0],
])("the public capture %s too", async ([name, damaged], context) => {
  needs(context, "tshark", "recordings");
  const contexts = { options: ["-o", "6lowpan.context0:aaaa::/64"], own: ["--context", "0=aaaa::/64"] };
  const frames = await agree(`${RECORDINGS}/captures/${name}.pcap`, contexts);
  expect(frames.filter(({ problem }) => problem === "bad-fcs")).toHaveLength(damaged);
});

test.for(Object.entries(WRAPPED))("a frame in %s is found", async ([, [linkType, hex]], context) => {
  needs(context, "tshark");
  expect(await agree(written(pcapOf(linkType, hex)))).toMatchObject([{ udp: { destinationPort: 5001 } }]);
});

test.for([
  ["802.15.4-2015", FRAMES_2015],
  ["HC1", HC1_FRAMES],
])("every form of %s agrees with tshark", async ([, frames], context) => {
  needs(context, "tshark");
  const read = await agree(captureOf(frames.map((hex) => ({ time: 0, frame: fromHex(hex) }))));
  expect(read.filter(({ ip }) => !ip)).toEqual([]);
});

test.for([
  ["tshark -r FILE -x", 2],
  ["tshark -r FILE -P -x", 2],
  ["tcpdump -r FILE -xx", 2],
  ["tcpdump -r FILE -XX", 2],
  ["xxd FILE", 2],
  ["gzip < FILE", 2],
  ["xxd FRAME", 1],
  ["xxd -g 1 -u FRAME", 1],
  ["xxd -p FRAME", 1],
  ["xxd -i < FRAME", 1],
  ["xxd -i FRAME", 1],
  ["hexdump FRAME", 1],
  ["hexdump -C FRAME", 1],
  ["od -A x -t x1z FRAME", 1],
  ["od -t x1 FRAME", 1],
])("the output of %s is read", async ([command, count], context) => {
  needs(context, command.split(" ")[0]);
  // Its text looks like hex, and its rows repeat.
  const frame = Buffer.concat([
    fromHex(FRAME),
    Buffer.from("ab cd ef 01 23 4"),
    Buffer.alloc(48),
    Buffer.from("cafe 12"),
  ]);
  const files = {
    FILE: captureOf([0, 1].map((time) => ({ time, frame }))),
    FRAME: written(appendFcs(frame)),
  };
  const dump = await run(["sh", "-c", command.replace(/FILE|FRAME/, (name) => files[name])], {
    encoding: "buffer",
  });
  expect((await decode(["-"], dump.stdout)).frames).toMatchObject(
    Array(count).fill({ length: frame.length, udp: { destinationPort: 5001 } }),
  );
});

test.each(Object.entries(LOGS))("%s is read", async (_, [text, count]) => {
  const { frames } = await decode([written(text)]);
  expect(frames).toMatchObject(Array(count).fill({ length: 25, udp: { destinationPort: 5001 } }));
  expect(frames[0].problem).toBeUndefined();
});

test("a dump can be pasted on the command line, in quotes or not", async () => {
  const [text] = LOGS["Wireshark's copy without text"];
  for (const words of [[text], text.trim().split(/\s+/)])
    expect((await decode(words)).frames).toMatchObject([{ length: 25 }]);
});

test.each([
  ["prose", "Dear reader, 12 of 34 cafe visits were bad.\n", "no line of it"],
  [
    "a log of other things",
    "12:00:01 joined 00:04:25:ff:ff:17:53:0a\n12:00:02 key ff ff ff ff ff ff\n",
    "no line of it",
  ],
  ["a dump with a line missing", `0000  ${"41 ".repeat(16)}\n0020  41 41\n`, "line 2 has the offset 0020"],
  ["a dump of something long", "01 ".repeat(300), "300 bytes in a row"],
  [
    "a packed file that is cut off",
    gzipSync(readFileSync(`${ROOT}README.md`)).subarray(0, 30),
    "damaged or cut off",
  ],
])("%s is refused", async (_, content, cause) => {
  expect(await decode([written(content)])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(cause),
    frames: [],
  });
});

test("a packet whose fragments stop coming is named, when it is given up or at the end", async () => {
  const first = (tag) => fromHex(`418801cdab02000100 c094000${tag} ${DATAGRAM}000000`);
  const { frames, stderr } = await decode([
    captureOf([
      { time: 0, frame: first(1) },
      { time: 61e6, frame: first(2) },
    ]),
  ]);
  expect(frames[1].lost).toMatchObject([{ problem: "reassembly-timeout", tag: 1 }]);
  expect(stderr).toMatch(/at frame 2.* tag 1 .*timeout\n.*at the end.* tag 2 .*incomplete/);
});
