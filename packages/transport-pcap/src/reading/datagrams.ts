// Frames that sniffers and bridges send over UDP.
import { ByteReader } from "@rum-mesh/bytes";
import { decodeZep } from "@rum-mesh/ieee802154";
import { type Found, withFcs, withStatus } from "./trailers";

const UDP = 17;
const NXP_PORT = 49999;
/** ZigBee's bridges: the transport UDP without security, and the service that carries frames. */
const SCOP = { ports: [17755, 17756], transport: 1, bridge: 1 };

export function frameInIp(packet: Uint8Array): Found | undefined {
  const reader = new ByteReader(packet);
  if (!skipToUdp(reader)) return undefined;
  const [ports, length] = [[reader.u16be(), reader.u16be()], reader.u16be()];
  const payload = packet.subarray(reader.offset + 2, reader.offset - 6 + length);
  if (ports.includes(NXP_PORT)) return readZep(payload) ?? readNxp(payload);
  const isScop =
    ports.some((port) => SCOP.ports.includes(port)) &&
    payload[0] === SCOP.transport &&
    payload[4] === SCOP.bridge;
  return isScop ? { frame: payload.subarray(5) } : readZep(payload);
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

/** On any port. */
function readZep(payload: Uint8Array): Found | undefined {
  const zep = decodeZep(payload);
  if (zep.kind !== "data") return undefined;
  const { psdu, missing, channel, lqi } = zep;
  if (zep.hasFcs || missing > 0) return { ...withFcs(psdu, 2, missing), channel, psdu: undefined };
  return { ...withStatus(psdu), channel, lqi };
}

/** NXP's JN51xx: a time of five bytes, the sniffer's name, the channel, LQI and length. */
function readNxp(payload: Uint8Array): Found | undefined {
  const end = payload.indexOf(0, 5);
  if (end < 0 || end + 6 >= payload.length) return undefined;
  return { ...withFcs(payload.subarray(end + 4), 2, 0), channel: payload[end + 1], lqi: payload[end + 2] };
}
