import { ByteReader } from "@rum-mesh/bytes";
import { chainOf, type Ipv6Packet, NextHeader } from "@rum-mesh/ipv6";

const TFTP_PORT = 69;
const IPSO_COMMAND_PORT = 61618;
const COAP_PORT = 5683;
/** After UDP's header and CoAP's first byte. The codes between these two are the methods other than GET. */
const COAP_CODE = { at: 9, get: 1, firstResponse: 32 };

/**
 * Whether a packet can reconfigure a node, or write to its controls by CoAP. Of one in fragments the first tells, since
 * nodes refuse a packet whose fragments overlap, or whose first lacks the UDP header.
 */
export function manages(packet: Ipv6Packet): boolean {
  const { upper, fragment } = chainOf(packet);
  if (fragment?.offset) return false;
  const [port, code] = [udpPorts(upper)?.destination, upper.payload[COAP_CODE.at]];
  if (port !== COAP_PORT) return port === TFTP_PORT || port === IPSO_COMMAND_PORT;
  return code === undefined ? fragment !== undefined : code > COAP_CODE.get && code < COAP_CODE.firstResponse;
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
