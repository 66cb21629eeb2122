import type { UdpMessage } from "@rum-mesh/ipv6";

/** Another endpoint. One that has written to us is answered from the address that it wrote to. */
export type Peer = Pick<UdpMessage, "address" | "port"> & Partial<Pick<UdpMessage, "reply">>;

/** For tables: a peer, and what tells its entries apart. */
export function keyOf({ address, port }: Peer, ...more: unknown[]): string {
  return JSON.stringify([address, port, ...more]);
}
