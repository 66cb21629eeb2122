import { edgeRouter } from "@rum-mesh/edge-router";
import { seconds } from "@rum-mesh/hal";
import { decodeIcmp, decodePacket, decodeUdp, encodePacket, parseAddress } from "@rum-mesh/ipv6";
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

/** A chain of IPv6 nodes, with a host behind its edge router. */
export async function ipChain(hops, apps = () => [], options = {}) {
  const network = bench(options);
  const host = fakeHost(network.sim);
  const nodes = await network.chain(hops, (i) => [
    i === 0 ? edgeRouter({ link: host.link }) : sixlowpan(),
    ...apps(i),
  ]);
  return { ...network, host, nodes };
}
