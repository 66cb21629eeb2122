// The part of Spinel that a raw radio needs: OpenThread's src/lib/spinel/spinel.h and src/ncp/ncp_base_radio.cpp.
import { ByteReader, ByteWriter, malformed, type Malformed } from "@rum-mesh/bytes";
import type { TransmitStatus } from "@rum-mesh/hal";
import { CSMA, MAX_FRAME_LENGTH } from "@rum-mesh/ieee802154";
import { readPacked, type SpinelPacket } from "./packet";

export const Command = { reset: 1, get: 2, set: 3, is: 6 } as const;

/** Firmware that knows no types restarts its processor for either. */
export const Reset = { processor: 1, stack: 2 } as const;

export const Property = {
  status: 0x00,
  protocolVersion: 0x01,
  firmware: 0x02,
  capabilities: 0x05,
  factoryEui64: 0x08,
  enabled: 0x20,
  channel: 0x21,
  txPower: 0x25,
  scanState: 0x30,
  scanChannels: 0x31,
  scanPeriod: 0x32,
  eui64: 0x34,
  shortAddress: 0x35,
  panId: 0x36,
  listening: 0x37,
  promiscuous: 0x38,
  energy: 0x39,
  alternateAddress: 0x3c,
  frames: 0x71,
  apiVersion: 0xb0,
  sourceMatch: 0x1303,
} as const;

export const Status = { ok: 0, unimplemented: 2, noAck: 17, channelBusy: 18 } as const;
const RESET_STATUSES = { first: 112, last: 127 };
const RESET_CAUSES = "power-on external software fault crash assertion other unknown watchdog".split(" ");

export const NOTHING: Uint8Array = new Uint8Array(0);
const FCS_LENGTH = 2;
/** As a power: none was measured, or none is asked for. */
const NO_POWER = 127;
/** Stands in for a power that was not measured, in dBm. */
export const NOISE_FLOOR = -100;

/** The status that a packet holds in place of a property's value. */
export function statusOf({ property, value }: SpinelPacket): number | undefined {
  return property === Property.status ? readPacked(new ByteReader(value)) : undefined;
}

/** Why the RCP has restarted, if that is what the packet says. */
export function resetCause(packet: SpinelPacket): string | undefined {
  const status = statusOf(packet) ?? Status.ok;
  if (!(status >= RESET_STATUSES.first && status <= RESET_STATUSES.last)) return undefined;
  return RESET_CAUSES[status - RESET_STATUSES.first] ?? "unknown";
}

/** The value that sends a frame. No field may be left out: older firmware heeds the flags only if both times follow. */
export function encodeTransmit(frame: Uint8Array, channel: number): Uint8Array {
  return new ByteWriter(frame.length + 21)
    .u16le(frame.length + FCS_LENGTH)
    .bytes(frame)
    .u16le(0) // Room for the FCS.
    .u8(channel)
    .u8(CSMA.maxBackoffs)
    .u8(CSMA.maxRetries) // By default 15.
    .u8(1) // With CSMA-CA.
    .u8(1) // "The header is up to date",
    .u8(1) // "it is a retransmission", without which an nRF52 overwrites key index and frame counter,
    .u8(1) // and "it is secured already", without which the RCP encrypts it again with a key of its own.
    .u32le(0) // No delay,
    .u32le(0) // from no base time.
    .u8(channel) // Where to listen afterwards.
    .u8(NO_POWER)
    .finish();
}

/** How a transmission ended. After `aborted` the frame may have been on the air, and after `refused` it was not. */
export function decodeTransmitted(packet: SpinelPacket): TransmitStatus | "aborted" | "refused" {
  const status = statusOf(packet);
  if (status === Status.ok) return "sent";
  if (status === Status.noAck) return "no-ack";
  if (status === Status.channelBusy) return "channel-busy";
  return packet.value.length > 1 ? "aborted" : "refused";
}

export interface Reception {
  readonly kind: "reception";
  /** Without its FCS, in whose place many RCPs leave other bytes. */
  readonly frame: Uint8Array;
  readonly rssi: number;
  readonly channel: number;
}

export function decodeReception(value: Uint8Array): Reception | Malformed {
  const reader = new ByteReader(value);
  const length = reader.u16le() - FCS_LENGTH;
  if (length <= 0 || length > MAX_FRAME_LENGTH) return malformed("bad-frame-length");
  const frame = reader.bytes(length);
  const rssi = readPower(reader.skip(FCS_LENGTH));
  // Past the noise floor and the flags come groups, each after its length: the PHY's, and then the error.
  const [channel] = reader.bytes(reader.skip(3).u16le());
  const [error = 0] = reader.bytes(reader.u16le());
  if (reader.overrun || channel === undefined) return malformed("truncated-reception");
  return error === 0 ? { kind: "reception", frame, rssi, channel } : malformed("receive-error");
}

export function decodeEnergy(value: Uint8Array): { channel: number; power: number } {
  const reader = new ByteReader(value);
  return { channel: reader.u8(), power: readPower(reader) };
}

function readPower(reader: ByteReader): number {
  const power = (reader.u8() << 24) >> 24;
  return power === NO_POWER || reader.overrun ? NOISE_FLOOR : power;
}
