import { createHash } from "node:crypto";
import { fromLatin1, toLatin1 } from "@rum-mesh/bytes";
import { edgeRouter } from "@rum-mesh/edge-router";
import { seconds } from "@rum-mesh/hal";
import { udpPacket } from "@rum-mesh/ipv6";
import { coordinator, endNode, router } from "@rum-mesh/mac";
import { sixlowpan } from "@rum-mesh/sixlowpan";
import { fakeHost, fromHostTo } from "./internet";
import { bench, PAN } from "./network";

/** The same bytes for the same length, and no pattern in them. */
export const firmware = (length) =>
  new Uint8Array(createHash("shake128", { outputLength: length }).update(String(length)).digest());

/**
 * A host, a coordinator, routers and one end node in a line. `node` and `hub` give the plugins of the two
 * ends, and `equip` changes the end node's board.
 */
export async function line({
  hops = 1,
  hub = () => [],
  node,
  equip,
  sleep,
  ipv6 = {},
  pan = PAN,
  ...options
}) {
  const network = bench(options);
  const { sim, add, boot } = network;
  const host = fakeHost(sim);
  const nodes = [await add([], [coordinator(pan), edgeRouter({ link: host.link }), ...hub()])];
  while (nodes.length < hops) nodes.push(await add([nodes.at(-1)], [router(pan)]));

  const bare = sim.addBoard();
  sim.link(bare, nodes.at(-1).board);
  const board = { ...bare, ...equip };
  const start = () =>
    boot(board, [endNode({ ...pan, sleep }), ...(ipv6 ? [sixlowpan(ipv6)] : []), ...node()]);

  /** Sends the end node a datagram from the host, and gives the payloads that come back. */
  async function exchange(port, payload, { from = 50000, wait = seconds(0.5) } = {}) {
    const packet = udpPacket(fromHostTo(hops), { sourcePort: from, destinationPort: port, payload });
    return (await host.exchange(packet, wait)).flatMap(({ message }) =>
      message.kind === "udp" ? [message.payload] : [],
    );
  }

  const self = {
    ...network,
    host,
    hub: nodes[0],
    node: await start(),
    exchange,
    say: async (port, text, how) => (await exchange(port, fromLatin1(text), how)).map(toLatin1).join(""),
    /** Cuts the end node's power and restores it. */
    async restart() {
      await self.node.stop();
      self.node = await start();
    },
  };
  return self;
}

/** The fixed values of Atmel's IPSO application. */
export const SENSORS = {
  temperature: { read: () => 22.3 },
  humidity: { read: () => 9.5 },
  light: { read: () => 25 },
};
