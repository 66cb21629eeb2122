import { seconds } from "@rum-mesh/hal";
import { decodeRumFrame } from "@rum-mesh/mac";
import { createNetwork } from "@rum-mesh/sim";
import { k7, onTrace } from "./scenarios";

/**
 * A network on links that the test dictates, with radios whose LQI says nothing. `phases` gives, by the second at which
 * they change, the share of full frames that each link carries: "0-1" both ways, "0>1" one way. A link stays until it is named again.
 */
export function site(phases, { seed = 1, nodes = {}, plugins, ...scenario } = {}) {
  const links = new Map();
  const rows = Object.entries(phases).flatMap(([second, changes]) => {
    for (const [link, share] of Object.entries(changes)) {
      const [a, b] = link.split(/[->]/);
      links.set(`${a}>${b}`, share);
      if (link.includes("-")) links.set(`${b}>${a}`, share);
    }
    return [...links].map(([link, share]) => [Number(second), ...link.split(">"), share, { rssi: -80 }]);
  });
  const count = 1 + Math.max(...rows.map(([, from, to]) => Math.max(from, to)));
  const specs = Array.from({ length: count }, (_, i) => ({
    name: `n${i}`,
    role: i === 0 ? "coordinator" : "router",
    ...nodes[i],
  }));
  const network = createNetwork(onTrace(k7(rows), { medium: { lqi: 255 }, nodes: specs, ...scenario }), {
    seed,
    plugins,
  });
  const { simulation } = network;
  const air = [];
  simulation.on("frame", ({ frame, time, sender }) => air.push({ ...decodeRumFrame(frame), time, sender }));
  const numberOf = (address) => network.nodes.findIndex((node) => node.address === address);
  return {
    network,
    air,
    nodes: network.nodes,
    until: (second) => simulation.run(seconds(second) - simulation.clock.now()),
    parentOf: (node) => numberOf(network.nodes[node].place?.parent ?? -1),
  };
}

/** A message a second in each direction between the coordinator and a node. */
export const bothDirections = (node, start, until, every = "1s") => [
  { from: `n${node}`, to: "n0", every, bytes: 60, start: `${start}s`, until: `${until}s` },
  { from: "n0", to: `n${node}`, every, bytes: 60, start: `${start}s`, until: `${until}s` },
];

/** Of the messages that had a path. */
export const lostOf = ({ originated, unreachable, delivered, deliveredUnreachable }) =>
  originated - unreachable - (delivered - deliveredUnreachable);
