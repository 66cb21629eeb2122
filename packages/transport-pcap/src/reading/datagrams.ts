// Frames that sniffers and bridges send over UDP.
import { ByteReader } from "@rum-mesh/bytes";
import { type Found, withFcs, withStatus } from "./trailers";

const UDP = 17;
const ZEP = { preamble: 0x4558, data: 1, crcMode: 1 } as const;
const NXP_PORT = 49999;
/** ZigBee's bridges: the transport UDP without security, and the service that carries frames. */
const SCOP = { ports: [17755, 17756], transport: 1, bridge: 1 };

export function frameInIp(packet: Uint8Array): Found | undefined {
  const reader = new ByteReader(packet);
  if (!skipToUdp(reader)) return undefined;
  const [ports, length] = [[reader.u16be(), reader.u16be()], reader.u16be()];
  const payload = packet.subarray(reader.offset + 2, reader.offset - 6 + length);
  if (ports.includes(NXP_PORT)) return readZep(new ByteReader(payload)) ?? readNxp(payload);
  const isScop =
    ports.some((port) => SCOP.ports.includes(port)) &&
    payload[0] === SCOP.transport &&
    payload[4] === SCOP.bridge;
  return isScop ? { frame: payload.subarray(5) } : readZep(new ByteReader(payload));
}

function skipToUdp(reader: ByteReader): boolean {
  const first = reader.u8();
  if (first >> 4 === 6) {
    const nextHeader = reader.skip(5).u8();
    return !reader.skip(33).overrun && nextHeader === UDP;
  }
  const fragment = reader.skip(5).u16be() & 0x3fff;
  const protocol = reader.skip(1).u8();
  return (
    !reader.skip(Math.max(0, 4 * (first & 0xf) - 10)).overrun &&
    first >> 4 === 4 &&
    fragment === 0 &&
    protocol === UDP
  );
}

/** Versions 1 to 3, on any port. The third has the layout of the second. */
function readZep(reader: ByteReader): Found | undefined {
  const [preamble, version] = [reader.u16be(), reader.u8()];
  if (preamble !== ZEP.preamble || version < 1 || version > 3 || (version > 1 && reader.u8() !== ZEP.data))
    return undefined;
  const [channel, mode, lqi] = [reader.u8(), reader.skip(2).u8(), reader.u8()];
  const length = reader.skip(version === 1 ? 7 : 22).u8() & 0x7f;
  if (reader.overrun) return undefined;
  const bytes = reader.bytes(length);
  if (mode === ZEP.crcMode || bytes.length < length)
    return { ...withFcs(bytes, 2, length - bytes.length), channel, psdu: undefined };
  return { ...withStatus(bytes), channel, lqi };
}

/** NXP's JN51xx: a time of five bytes, the sniffer's name, the channel, LQI and length. */
function readNxp(payload: Uint8Array): Found | undefined {
  const end = payload.indexOf(0, 5);
  if (end < 0 || end + 6 >= payload.length) return undefined;
  return { ...withFcs(payload.subarray(end + 4), 2, 0), channel: payload[end + 1], lqi: payload[end + 2] };
}
