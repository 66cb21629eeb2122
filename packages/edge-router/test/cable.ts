// Edge routers on a simulated Ethernet link, beside peers that a test plays.
import { fromHex, toHex } from "@rum-mesh/bytes";
import { edgeRouter } from "@rum-mesh/edge-router";
import { seconds } from "@rum-mesh/hal";
import {
  ALL_NODES,
  chainOf,
  decodeIcmp,
  decodePacket,
  encodePacket,
  icmpPacket,
  isMulticast,
  parseAddress,
  parseSubnet,
} from "@rum-mesh/ipv6";
import { coordinator } from "@rum-mesh/mac";
import { bench, PAN } from "#support/network";

/** The peer with the address fe80::N has this one on Ethernet. */
export const hardwareOf = (number) => `02aabbccdd0${number}`;

export async function cable(count = 1, { board = (made) => made } = {}) {
  const { sim, boot } = bench();
  const [receivers, heard, nodes] = [new Set(), [], []];
  /** The peers that answer neighbour solicitations, as routers. */
  const alive = new Set();
  for (let i = 0; i < count; i++) {
    let own;
    const link = {
      framing: "ethernet",
      open: (receiver) => void receivers.add((own = receiver)),
      close: () => void receivers.delete(own),
      send(frame) {
        const { upper } = chainOf(decodePacket(frame.slice(14)));
        const [to, from] = [toHex(frame.slice(0, 6)), toHex(frame.slice(6, 12))];
        const message = { to, from, time: sim.clock.now() / 1e6, source: upper.source, ...decodeIcmp(upper) };
        heard.push(message);
        sim.clock.timer(() => deliver(frame, own, message)).start(100);
        return true;
      },
    };
    const plugins = [coordinator(PAN), edgeRouter({ link, prefix: `2001:db8:1e1:${i + 1}::/64` })];
    nodes.push(await boot(board(sim.addBoard()), plugins));
  }
  function deliver(frame, sender, { kind, target, source }) {
    for (const receiver of receivers) if (receiver !== sender) receiver(frame);
    const peer = Number(target === undefined ? 0 : target & 0xffn);
    if (kind === "neighbour-solicitation" && source !== 0n && alive.has(peer))
      say(
        { kind: "neighbour-advertisement", target, router: true, solicited: true, override: true },
        { peer, to: source },
      );
  }
  function send(packet, peer = 1) {
    const to = isMulticast(packet.destination) ? "333300000001" : heard[0].from;
    inject(fromHex(`${to}${hardwareOf(peer)}86dd${toHex(encodePacket(packet))}`));
  }
  const inject = (frame) => receivers.forEach((receiver) => receiver(frame));
  function say(message, { peer = 1, from = `fe80::${peer}`, to = ALL_NODES } = {}) {
    const endpoints = { source: parseAddress(from), destination: to };
    send(icmpPacket(endpoints, { linkAddress: fromHex(hardwareOf(peer)), ...message }), peer);
  }
  async function after(time, action = () => undefined) {
    const from = heard.length;
    action();
    await sim.run(seconds(time));
    return heard.slice(from);
  }
  const addresses = () =>
    nodes[0].edgeRouter.addresses().flatMap(({ side, address }) => (side === "ethernet" ? address : []));
  return { sim, nodes, heard, alive, inject, send, say, after, addresses };
}

export const prefix = (text, validLifetime, preferredLifetime = validLifetime) => ({
  ...parseSubnet(text),
  onLink: true,
  autonomous: true,
  validLifetime,
  preferredLifetime,
});

export const advertisement = (lifetime, more) => ({
  kind: "router-advertisement",
  lifetime,
  prefixes: [prefix("2001:db8:77::/64", lifetime)],
  ...more,
});
