// ZEP version 2, as Wireshark's dissector reads it.
import { ByteReader, ByteWriter, malformed, type Malformed } from "@rum-mesh/bytes";
import type { RadioSettings } from "@rum-mesh/hal";
import { appendFcs, decodeZep, hasValidFcs } from "@rum-mesh/ieee802154";

/** "EX". */
const PREAMBLE = 0x4558;
const VERSION = 2;
const Type = { data: 1, ack: 2 } as const;
const FCS_MODE = 1;
/** In the status that a CC24xx gives in place of the FCS. */
const METADATA_FCS_OK = 0x80;
const RESERVED_BYTES = 10;
const NTP_SECONDS_AT_1970 = 2_208_988_800;
/** The sequence number of the ZEP acknowledgement with which a bridge asks for a status: "RUM" and its format. */
const STATUS_REQUEST = 0x52554d01;
/** No radio has it. */
const STATUS_CHANNEL = 255;
/** A data frame to a short address from an EUI-64, so that a capture shows a status as the addresses that it holds. */
const STATUS_CONTROL = 0xc841;
const NOT_ZEP_2 = malformed("not-zep-2");
const Flag = { listening: 1, promiscuous: 2 } as const;

/** One frame on the air. An 802.15.4 ACK is a frame like any other. */
export interface DataPacket {
  readonly kind: "data";
  readonly channel: number;
  readonly device: number;
  readonly sequence: number;
  readonly lqi: number;
  /** Without its FCS. */
  readonly frame: Uint8Array;
}

/** Which frames a radio takes. Only a bridge that asks is sent this. */
export interface StatusPacket extends Omit<RadioSettings, "txPower"> {
  readonly kind: "status";
  readonly listening: boolean;
}

/** A ZEP acknowledgement of nothing. `hello` only shows that its sender is there. */
interface Signal {
  readonly kind: "hello" | "status-request";
}

export type Packet = DataPacket | StatusPacket | Signal;

/** @param time In milliseconds since 1970. */
export function encodePacket(packet: Packet, time = Date.now()): Uint8Array {
  if (packet.kind === "status") return encodePacket(wrapStatus(packet), time);
  const writer = new ByteWriter().u16be(PREAMBLE).u8(VERSION);
  if (packet.kind !== "data")
    return writer
      .u8(Type.ack)
      .u32be(packet.kind === "hello" ? 0 : STATUS_REQUEST)
      .finish();
  const psdu = appendFcs(packet.frame);
  writer.u8(Type.data).u8(packet.channel).u16be(packet.device).u8(FCS_MODE).u8(packet.lqi);
  writer.u32be(Math.floor(time / 1000) + NTP_SECONDS_AT_1970).u32be(((time % 1000) / 1000) * 2 ** 32);
  return writer
    .u32be(packet.sequence)
    .bytes(new Uint8Array(RESERVED_BYTES))
    .u8(psdu.length)
    .bytes(psdu)
    .finish();
}

export function decodePacket(bytes: Uint8Array): Packet | Malformed {
  const zep = decodeZep(bytes);
  if (zep.kind === "malformed") return zep.reason === "not-zep" ? NOT_ZEP_2 : zep;
  if (zep.version !== VERSION) return NOT_ZEP_2;
  if (zep.kind === "ack") return { kind: zep.sequence === STATUS_REQUEST ? "status-request" : "hello" };
  const { channel, device, sequence, lqi, psdu } = zep;
  if (zep.missing > 0) return malformed("truncated-zep");
  if (psdu.length < 2) return malformed("bad-zep-length");
  if (!(zep.hasFcs ? hasValidFcs(psdu) : (psdu.at(-1) ?? 0) & METADATA_FCS_OK)) return malformed("bad-fcs");
  const packet = { kind: "data", channel, device, sequence, lqi, frame: psdu.slice(0, -2) } as const;
  return channel === STATUS_CHANNEL ? unwrapStatus(packet) : packet;
}

function wrapStatus({
  panId,
  shortAddress,
  eui64,
  channel,
  listening,
  promiscuous,
}: StatusPacket): DataPacket {
  const flags = (listening ? Flag.listening : 0) | (promiscuous ? Flag.promiscuous : 0);
  const writer = new ByteWriter().u16le(STATUS_CONTROL).u8(0).u16le(panId).u16le(shortAddress).u64le(eui64);
  const frame = writer.u8(flags).u8(channel).finish();
  return { kind: "data", channel: STATUS_CHANNEL, device: 0, sequence: 0, lqi: 0, frame };
}

function unwrapStatus({ frame }: DataPacket): StatusPacket | Malformed {
  const reader = new ByteReader(frame);
  const control = reader.u16le();
  const [panId, shortAddress, eui64] = [reader.skip(1).u16le(), reader.u16le(), reader.u64le()];
  const [flags, channel] = [reader.u8(), reader.u8()];
  if (control !== STATUS_CONTROL || reader.overrun) return malformed("bad-status");
  const [listening, promiscuous] = [(flags & Flag.listening) !== 0, (flags & Flag.promiscuous) !== 0];
  return { kind: "status", panId, shortAddress, eui64, channel, listening, promiscuous };
}
