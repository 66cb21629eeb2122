import { ByteReader, toLatin1 } from "@rum-mesh/bytes";
import { chainOf, type Ipv6Packet, NextHeader } from "@rum-mesh/ipv6";

const TFTP_PORT = 69;
const IPSO_PORT = 61616;
const IPSO_COMMAND_PORT = 61618;
const SENSOR_PORT = 61619;
const COAP_PORT = 5683;
const UDP_HEADER_LENGTH = 8;
/** In CoAP's second byte. The codes between these two are the methods other than GET. */
const COAP_CODE = { get: 1, firstResponse: 32 };
/** The first bytes of the sensor application's messages that set the name, the interval and a calibration point. */
const SENSOR_SETTERS = [2, 3, 9];

/**
 * Whether a packet can reconfigure or reflash a node, or write to its controls. Of one in fragments the first tells, since
 * nodes refuse a packet whose fragments overlap, or whose first lacks the UDP header.
 */
export function manages(packet: Ipv6Packet): boolean {
  const { upper, fragment } = chainOf(packet);
  if (fragment?.offset) return false;
  const data = upper.payload.subarray(UDP_HEADER_LENGTH);
  const [kind, code] = data;
  const isPartial = fragment !== undefined;
  switch (udpPorts(upper)?.destination) {
    case TFTP_PORT:
    case IPSO_COMMAND_PORT:
      return true;
    case IPSO_PORT:
      // Commands share a datagram, so the one that sets the LED may be in any fragment.
      return isPartial || /A[01]/.test(toLatin1(data));
    case SENSOR_PORT:
      return kind === undefined ? isPartial : SENSOR_SETTERS.includes(kind);
    case COAP_PORT:
      return code === undefined ? isPartial : code > COAP_CODE.get && code < COAP_CODE.firstResponse;
    default:
      return false;
  }
}

/** Reads a UDP packet's ports without judging the rest, as Atmel's firmware does not either. */
export function udpPorts({
  nextHeader,
  payload,
}: Ipv6Packet): { source: number; destination: number } | undefined {
  if (nextHeader !== NextHeader.udp) return undefined;
  const reader = new ByteReader(payload);
  return { source: reader.u16be(), destination: reader.u16be() };
}
