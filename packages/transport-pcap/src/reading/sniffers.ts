// What sniffers and bridges put around a frame.
import { toLatin1 } from "@rum-mesh/bytes";
import { decodeZep } from "@rum-mesh/ieee802154";
import type { Layer } from "./layers";
import { type Found, withFcs, withStatus } from "./trailers";

const ZBOSS = { magic: "ZBOSS", channel: 6, length: 11 };
/** ZigBee's bridges: the transports UDP and TCP without security, and the service that carries frames. */
const SCOP = { udp: 1, tcp: 2, bridge: 1 };

export const plain: Layer = (bytes, missing) => readZboss(bytes) ?? withFcs(bytes, 2, missing);

export function zep(payload: Uint8Array): Found | undefined {
  const packet = decodeZep(payload);
  if (packet.kind !== "data") return undefined;
  const { psdu, missing, channel, lqi } = packet;
  if (packet.hasFcs || missing > 0) return { ...withFcs(psdu, 2, missing), channel, psdu: undefined };
  return { ...withStatus(psdu), channel, lqi };
}

/** NXP's JN51xx: a time of five bytes, the sniffer's name, the channel, LQI and length. */
export function nxp(payload: Uint8Array): Found | undefined {
  const end = payload.indexOf(0, 5);
  if (end < 0 || end + 6 >= payload.length) return undefined;
  return { ...withFcs(payload.subarray(end + 4), 2, 0), channel: payload[end + 1], lqi: payload[end + 2] };
}

export function scop(payload: Uint8Array): Found | undefined {
  const [transport, , high = 0, low = 0, service] = payload;
  if ((transport !== SCOP.udp && transport !== SCOP.tcp) || service !== SCOP.bridge) return undefined;
  // A segment of TCP may hold a part of a packet, or several.
  const isWhole = transport === SCOP.udp || ((high << 8) | low) === payload.length;
  return { frame: payload.subarray(5), damage: isWhole ? undefined : "cut-by-capture" };
}

/** The dump that the ZBOSS stack writes. */
function readZboss(bytes: Uint8Array): Found | undefined {
  if (bytes[0] !== ZBOSS.magic.charCodeAt(0) || toLatin1(bytes.subarray(0, 5)) !== ZBOSS.magic)
    return undefined;
  return { ...withStatus(bytes.subarray(ZBOSS.length)), channel: bytes[ZBOSS.channel] };
}
