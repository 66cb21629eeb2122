import { fromLatin1 } from "@rum-mesh/bytes";
import { edgeRouter } from "@rum-mesh/edge-router";
import { seconds } from "@rum-mesh/hal";
import {
  decodeIcmp,
  decodePacket,
  decodeUdp,
  encodePacket,
  icmpPacket,
  parseAddress,
  udpPacket,
} from "@rum-mesh/ipv6";
import { sixlowpan } from "@rum-mesh/sixlowpan";
import { bench } from "./network";

export const HOST = "2001:db8:1e1::1";
export const addressOf = (node) => `2001:db8:1e1:1:baad:ff:fe00:${node.toString(16)}`;
export const fromHostTo = (node) => ({
  source: parseAddress(HOST),
  destination: parseAddress(typeof node === "number" ? addressOf(node) : node),
});

/** The far side of an edge router's link. */
export function fakeHost(sim) {
  let receiver;
  const host = {
    received: [],
    link: {
      open: (newReceiver) => void (receiver = newReceiver),
      close: () => void (receiver = undefined),
      send(bytes) {
        const packet = decodePacket(bytes);
        host.received.push({
          ...packet,
          message: packet.nextHeader === 17 ? decodeUdp(packet) : decodeIcmp(packet),
        });
        return true;
      },
    },
    inject: (packet) => receiver(packet instanceof Uint8Array ? packet : encodePacket(packet)),
    /** Sends a packet, and gives those that come back in time. */
    async exchange(packet, wait = seconds(1)) {
      const from = host.received.length;
      host.inject(packet);
      await sim.run(wait);
      return host.received.slice(from);
    },
  };
  return host;
}

/**
 * A chain of IPv6 nodes, with a host behind its edge router. `compression` gives a node's dialect by its
 * index, `edge` further options of the edge router, and the other options go to the simulation.
 */
export async function ipChain(
  hops,
  apps = () => [],
  { compression = () => undefined, edge, ...options } = {},
) {
  const network = bench(options);
  const host = fakeHost(network.sim);
  const nodes = await network.chain(hops, (i) => [
    i === 0 ? edgeRouter({ link: host.link, ...edge }) : sixlowpan({ compression: compression(i) }),
    ...apps(i),
  ]);
  return { ...network, host, nodes };
}

/** An echo request from the host, with a payload that shows any byte out of place. */
export const echo = (to, size = 8, sequence = 2) =>
  icmpPacket(fromHostTo(to), { kind: "echo-request", identifier: 1, sequence, payload: pattern(size) });

export const datagram = (to, destinationPort, text) =>
  udpPacket(fromHostTo(to), { sourcePort: 49152, destinationPort, payload: fromLatin1(text) });

export const pattern = (size) => Uint8Array.from({ length: size }, (_, i) => i % 251);
