// One datagram, as other stacks and tools would write it.
import { ByteWriter, fromHex, toHex } from "@rum-mesh/bytes";
import { appendFcs } from "@rum-mesh/ieee802154";

const UDP = "1388 1389 000d 99ec 68656c6c6f";
export const DATAGRAM = `7a3311 ${UDP}`;
export const FRAME = `418801cdab02000100 ${DATAGRAM}`.replaceAll(" ", "");
const PSDU = toHex(appendFcs(fromHex(FRAME)));

const word = (value) => value.toString(16).padStart(4, "0");
const little = (value) => word(value).replace(/(..)(..)/, "$2$1");
const text = (string) => Buffer.from(string).toString("hex");

export function pcapOf(linkType, hex) {
  const bytes = fromHex(hex);
  const writer = new ByteWriter()
    .bytes(fromHex("a1b2c3d4 0002 0004 0000000000000000 0000ffff"))
    .u32be(linkType);
  return writer.u64be(0n).u32be(bytes.length).u32be(bytes.length).bytes(bytes).finish();
}

const ipv4 = (protocol, payload) =>
  `4500 ${word(20 + fromHex(payload).length)} 00000000 40${protocol} 0000 7f000001 7f000001 ${payload}`;
const datagram = (port, payload) => `c000 ${word(port)} ${word(8 + fromHex(payload).length)} 0000 ${payload}`;
const udp = (port, payload) => ipv4("11", datagram(port, payload));
const ZEP = `4558 02 01 14 0001 01 c8 ${"00".repeat(22)} 1b ${PSDU}`;

const ETHERNET = "020000000002 020000000001";
export const WRAPPED = {
  "a capture with the PHY's header": [215, `00000000 a7 1b ${PSDU}`],
  Ethernet: [1, `${ETHERNET} 809a ${PSDU}`],
  "two VLAN tags": [1, `${ETHERNET} 88a8 0001 8100 0002 809a ${PSDU}`],
  "Linux's second cooked header": [276, `00f6 0000 00000001 0325 00 00 0000000000000000 ${PSDU}`],
  "an exported PDU": [252, `000c 000c ${text("wpan_nofcs")}0000 0000 0000 ${FRAME}`],
  "ZBOSS's dump": [195, `${text("ZBOSS")} 00 14 01000000 ${FRAME} d0e4`],
  "NXP's sniffer": [101, udp(49999, `0000000001 ${text("JN")}00 14 ff 1b ${PSDU}`)],
  "a ZigBee bridge": [101, udp(17755, `01 01 001e 01 ${FRAME}`)],
  "one on TCP": [101, ipv4("06", `c000 455b 00000001 00000001 5018 1000 00000000 02 01 001e 01 ${FRAME}`)],
  "ZEP over padded Ethernet": [1, `${ETHERNET} 0800 ${udp(17754, ZEP)} 0000`],
  "ZEP over PPP": [9, `ff03 0021 ${udp(17754, ZEP)}`],
  "ZEP over Wi-Fi": [
    127,
    `0000 0800 00000000 8801 0000 ${"02".repeat(18)} 0000 0000 aaaa03000000 0800 ${udp(17754, ZEP)}`,
  ],
  "ZEP behind IPv6's options": [
    229,
    `60000000 004b 0040 ${"fe80".padEnd(32, "0").repeat(2)} 1100 010400000000 ${datagram(17754, ZEP)}`,
  ],
  "ZEP in GRE in IP": [101, ipv4("04", ipv4("2f", `2000 0800 00000007 ${udp(17754, ZEP)}`))],
  VXLAN: [101, udp(4789, `08000000 00000100 ${ETHERNET} 809a ${PSDU}`)],
  TZSP: [101, udp(37008, `0100 0001 00 0a01c8 01 ${ETHERNET} 809a ${PSDU}`)],
  "per-packet information": [192, `0000 0800 c3000000 ${PSDU}`],
};

const ADDRESSES = { 0: ["", ""], 2: ["0200", "0100"], 3: ["0807060504030202", "0807060504030201"] };
/** By the modes of the destination and the source: which PAN IDs there are without compression, and with it. */
const PAN_IDS = {
  "0 0": ["", "d"],
  "2 0": ["d", ""],
  "3 0": ["d", ""],
  "0 2": ["s", ""],
  "0 3": ["s", ""],
  "3 3": ["d", ""],
};
const ELEMENTS = ["", `020f 0000 803f`, `003f 0388 011b00 00f8`];
const INLINE = `7a00 11 fe80${"00".repeat(13)}01 fe80${"00".repeat(13)}02 ${UDP}`;

export const FRAMES_2015 = [0, 2, 3].flatMap((to) =>
  [0, 2, 3].flatMap((from) =>
    [0, 1].flatMap((compressed) =>
      ELEMENTS.map((elements, i) => {
        const control =
          0x2001 | (compressed << 6) | ((i % 2) << 8) | (Number(i > 0) << 9) | (to << 10) | (from << 14);
        const pans = (PAN_IDS[`${to} ${from}`] ?? ["ds", "d"])[compressed];
        const addresses = `${pans.includes("d") ? "cdab" : ""} ${ADDRESSES[to][0]} ${pans.includes("s") ? "3412" : ""} ${ADDRESSES[from][1]}`;
        return `${little(control)} ${i % 2 ? "" : "07"} ${addresses} ${elements} ${INLINE}`;
      }),
    ),
  ),
);
FRAMES_2015.push(`ad01 07 cdab 0200 0100 ${INLINE}`);

const HEADER = "418801cdab02000100 42";
export const HC1_FRAMES = [
  `${HEADER} fb e0 40 12 99ec 68656c6c6f`,
  `${HEADER} fb 80 40 1 1389 000d 99ec 0 68656c6c6f`.replace(/ (?=.* )/g, ""),
  `${HEADER} 08 40 20010db800000001 0000000000000001 20010db800000002 0000000000000002 11 ${UDP}`,
  `${HEADER} a3 60 40 0000000000000001 0000000000000002 b812345 1388 2 99ec 68656c6c6f`.replaceAll(" ", ""),
  `${HEADER} fc ff 8000 0000 0001 0001`,
].map((hex) => hex.replaceAll(" ", ""));

const bytes = (hex, gap = " ") => hex.match(/../g).join(gap);
const rows = (hex, make) =>
  hex
    .match(/.{1,32}/g)
    .map((row, i) => `${make(row, 16 * i)}\n`)
    .join("");
const halves = (row) => [row.slice(0, 16), row.slice(16)].filter(Boolean).map((half) => bytes(half));

/** Each with the number of its frames. */
export const LOGS = {
  "Wireshark's copy without text": [rows(PSDU, (row, at) => `${word(at)}   ${bytes(row)}`), 1],
  "an older Wireshark's, from Windows": [
    rows(PSDU, (row, at) => `${word(at)}  ${halves(row).join("  ").padEnd(48)}   ab...... ........\r`).repeat(
      2,
    ),
    2,
  ],
  "RIOT's od": [
    `~~ SNIP 0 - size: 25 byte\n${rows(FRAME, (row, at) => `0000${word(at)}  ${bytes(row.toUpperCase(), "  ")}`)}`,
    1,
  ],
  "OpenThread's log": [
    `00:00:01.234 [D] Mac-----------: ====[RX len=027]====\n${rows(PSDU, (row) => `00:00:01.234 [D] Mac-----------: | ${halves(row.toUpperCase()).join(" | ")} | A....hello |`)}`.repeat(
      2,
    ),
    2,
  ],
  "Zephyr's log": [
    `[00:00:01.000,000] <dbg> radio: rx\n${rows(FRAME, (row) => `                    ${halves(row).join("  ").padEnd(49)}|A....... ..hello`)}`,
    1,
  ],
  "ESP-IDF's log, in colour": [
    rows(
      FRAME,
      (row, at) =>
        `\x1b[0;32mI (312) radio: 0x3ffb${word(0x4280 + at)}   ${halves(row).join("  ").padEnd(48)}  |A...hello|\x1b[0m`,
    ),
    1,
  ],
  "a line for each frame": [
    `[12.5] rx len=27 rssi=-61: ${bytes(PSDU)}\nboot ok\n2026-01-02 10:11:12 TX ${FRAME} lqi 255\n`,
    2,
  ],
  "bare lines, one with the radio's length byte": [`${PSDU}\n${FRAME}\n1b${PSDU}\n`, 3],
  "a Daintree analyser's file": [
    `#Format=4\n# SNA v3.0.0.7\n1 1233783799.326400 27 ${FRAME}ffff 110 1 -44 25 6 0 1 32767\n`,
    1,
  ],
};
