// The property for frames, as the firmware reads and writes it. Nothing here is shared with the driver, so that
// a mistake in one shows against the other.
import { ByteReader, ByteWriter } from "@rum-mesh/bytes";
import { CSMA, decodeFrame, MAX_FRAME_LENGTH } from "@rum-mesh/ieee802154";
import type { Transmission } from "./baseband";

const FCS_LENGTH = 2;
const DEFAULT_RETRIES = 15;
const UNKNOWN_NOISE = -128;
/** In the auxiliary security header the frame counter follows the control byte. */
const COUNTER = { offset: 1, length: 4 };

/** What a host asks to be sent, and what the firmware makes of it. Undefined if it cannot be parsed. */
export function readTransmission(
  value: Uint8Array,
  apiVersion: number,
): Omit<Transmission, "done"> | undefined {
  const reader = new ByteReader(value);
  const length = reader.u16le() - FCS_LENGTH;
  if (length < 0 || length > MAX_FRAME_LENGTH) return undefined;
  const frame = reader.bytes(length);
  const channel = reader.skip(FCS_LENGTH).u8();
  if (reader.overrun) return undefined;

  const optional = (otherwise: number): number => (reader.remaining > 0 ? reader.u8() : otherwise);
  const backoffs = optional(CSMA.maxBackoffs);
  const retries = optional(DEFAULT_RETRIES);
  const usesCsma = optional(1) === 1;
  const flags = reader.bytes(apiVersion >= 4 ? 3 : 2);
  // As before March 2023, the flags count only if both times follow.
  const [isSecured = 0, isRetransmission = 0] = reader.skip(8).overrun ? [] : flags.reverse();
  const channelAfter = apiVersion >= 9 ? optional(channel) : channel;

  const decoded = decodeFrame(frame);
  if (decoded.kind !== "malformed" && decoded.secured) {
    const counter = frame.length - decoded.payload.length + COUNTER.offset;
    // As on an nRF52, whatever the other flags say.
    if (!isRetransmission) frame.fill(0, counter, counter + COUNTER.length);
    // Stands in for encryption with a key that nobody else has.
    if (!isSecured) frame.subarray(counter + COUNTER.length).forEach((byte, i, rest) => (rest[i] = ~byte));
  }
  return { frame, channel, backoffs, retries, usesCsma, channelAfter };
}

/** A received frame, with zeros for its FCS and, as in OpenThread's simulation, for its LQI. */
export function writeReception(
  writer: ByteWriter,
  frame: Uint8Array | undefined,
  { rssi, channel, time }: { rssi: number; channel: number; time: number },
): Uint8Array {
  if (frame) writer.u16le(frame.length + FCS_LENGTH).bytes(frame);
  // The FCS, or else the length of no frame.
  writer.u16le(0).u8(rssi).u8(UNKNOWN_NOISE).u16le(0);
  writer
    .u16le(10)
    .u8(channel)
    .u8(0)
    .u64le(BigInt(Math.floor(time)));
  // No error, and no secured ACK.
  return writer.u16le(1).u8(0).u16le(5).u8(0).u32le(0).finish();
}
