import { ByteReader } from "@rum-mesh/bytes";
import { type Ipv6Packet, NextHeader } from "@rum-mesh/ipv6";

export const TFTP_PORT = 69;
export const IPSO_COMMAND_PORT = 61618;

/** Reads a UDP packet's ports without judging the rest, as Atmel's firmware does not either. */
export function udpPorts({
  nextHeader,
  payload,
}: Ipv6Packet): { source: number; destination: number } | undefined {
  if (nextHeader !== NextHeader.udp) return undefined;
  const reader = new ByteReader(payload);
  return { source: reader.u16be(), destination: reader.u16be() };
}
