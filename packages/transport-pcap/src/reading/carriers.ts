// The networks and tunnels over which a sniffer's packets travel.
import { ByteReader } from "@rum-mesh/bytes";
import { behind, type Inner, type Layer } from "./layers";
import { nxp, plain, scop, zep } from "./sniffers";

/** Hop-by-hop options, routing and destination options. */
const EXTENSION_HEADERS = [0, 43, 60];
const PPP_IP = [0x21, 0x57];
const Tzsp = { ethernet: 1, padding: 0, end: 1 } as const;
/** Bits of 802.11's frame control field. */
const WiFi = {
  type: 0x0c,
  data: 0x08,
  qos: 0x80,
  bothWays: 0x300,
  encrypted: 0x4000,
  order: 0x8000,
} as const;
const SNAP = 0xaaaa;

export const ip: Layer = (packet) => {
  const reader = new ByteReader(packet);
  const first = reader.u8();
  if (first >> 4 === 6) {
    const end = 40 + reader.skip(3).u16be();
    let next = reader.u8();
    for (
      reader.skip(33);
      EXTENSION_HEADERS.includes(next) && !reader.overrun;
      reader.skip(8 * reader.u8() + 6)
    )
      next = reader.u8();
    return reader.overrun ? undefined : [PROTOCOLS.get(next), packet.subarray(reader.offset, end)];
  }
  // A sender that leaves segmentation to its network card writes no length.
  const end = reader.skip(1).u16be() || packet.length;
  const isFragment = (reader.skip(2).u16be() & 0x3fff) !== 0;
  if (first >> 4 !== 4 || isFragment) return undefined;
  return [PROTOCOLS.get(reader.skip(1).u8()), packet.subarray(Math.max(20, 4 * (first & 0xf)), end)];
};

export const ethernet: Layer = (bytes) => byEtherType(bytes, 12, 14);

/** @param type Where the EtherType is, in a header of this length. */
export function byEtherType(bytes: Uint8Array, type: number, length: number): Inner {
  return [ETHER_TYPES.get(new ByteReader(bytes, type).u16be()), bytes.subarray(length)];
}

export const ppp: Layer = (bytes) => {
  const reader = new ByteReader(bytes, bytes[0] === 0xff ? 2 : 0);
  return PPP_IP.includes(reader.u16be()) ? [ip, bytes.subarray(reader.offset)] : undefined;
};

export const wifi: Layer = (bytes) => {
  const control = new ByteReader(bytes).u16le();
  if ((control & WiFi.type) !== WiFi.data || control & WiFi.encrypted) return undefined;
  const quality = control & WiFi.qos ? (control & WiFi.order ? 6 : 2) : 0;
  const length = 24 + ((control & WiFi.bothWays) === WiFi.bothWays ? 6 : 0) + quality;
  return new ByteReader(bytes, length).u16be() === SNAP
    ? byEtherType(bytes, length + 6, length + 8)
    : undefined;
};

const vlan: Layer = (bytes) => byEtherType(bytes, 2, 4);

/** A checksum, a key and a sequence number each add four bytes. */
const gre: Layer = (bytes) =>
  byEtherType(bytes, 2, 4 + 4 * [0x80, 0x20, 0x10].filter((flag) => (bytes[0] ?? 0) & flag).length);

const tzsp: Layer = (bytes) => {
  const reader = new ByteReader(bytes, 2);
  if (reader.u16be() !== Tzsp.ethernet) return undefined;
  for (let tag; (tag = reader.u8()) !== Tzsp.end && !reader.overrun;)
    if (tag !== Tzsp.padding) reader.skip(reader.u8());
  return [ethernet, bytes.subarray(reader.offset)];
};

/** ZEP is taken on any port. */
const udp: Layer = (bytes) => {
  const payload = bytes.subarray(8, new ByteReader(bytes, 4).u16be());
  return zep(payload) ?? [byPort(bytes), payload];
};

const tcp: Layer = (bytes) =>
  byPort(bytes) === scop ? [scop, bytes.subarray(4 * ((bytes[12] ?? 0) >> 4))] : undefined;

function byPort(bytes: Uint8Array): Layer | undefined {
  const reader = new ByteReader(bytes);
  const [source, destination] = [reader.u16be(), reader.u16be()];
  return PORTS.get(destination) ?? PORTS.get(source);
}

const ETHER_TYPES = new Map<number, Layer>([
  [0x0800, ip],
  [0x6558, ethernet],
  [0x809a, plain],
  [0x8100, vlan],
  [0x86dd, ip],
  [0x88a8, vlan],
  [0x9100, vlan],
]);

const PROTOCOLS = new Map<number, Layer>([
  [4, ip],
  [6, tcp],
  [17, udp],
  [41, ip],
  [47, gre],
]);

const VXLAN_LENGTH = 8;
const PORTS = new Map<number, Layer>([
  [4789, behind(VXLAN_LENGTH, ethernet)],
  [17755, scop],
  [17756, scop],
  [37008, tzsp],
  [49999, nxp],
]);
