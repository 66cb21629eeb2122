import { formatEui64 } from "@rum-mesh/ieee802154";
import type { SimulatedNetwork, SimulatedNode } from "@rum-mesh/sim";
import type { SimulatedNodeView } from "@rum-mesh/transport-http";

/** The nodes as the simulator knows them. */
export function viewNodes(network: SimulatedNetwork): SimulatedNodeView[] {
  const byAddress = new Map(
    network.nodes.flatMap((node) => (node.place ? [[node.place.address, node]] : [])),
  );
  const parentOf = (node: SimulatedNode) => byAddress.get(node.place?.parent ?? -1);
  // Checking a path is slow, and vouches for every node on it, so the deepest go first.
  const attached = new Set<SimulatedNode>();
  for (const node of network.nodes.toSorted((a, b) => (b.place?.hops ?? 0) - (a.place?.hops ?? 0))) {
    if (attached.has(node) || network.depthOf(node) === undefined) continue;
    for (let at: SimulatedNode | undefined = node; at && !attached.has(at); at = parentOf(at))
      attached.add(at);
  }
  return network.nodes.map((node) => {
    const parent = parentOf(node);
    return view(node, attached.has(node), parent && network.linkBetween(node, parent)?.lqi);
  });
}

function view(node: SimulatedNode, attached: boolean, lqi: number | undefined): SimulatedNodeView {
  const { spec, board, powered } = node;
  return {
    name: spec.name,
    eui64: formatEui64(board.eui64),
    role: spec.role,
    at: [...spec.at],
    on: powered,
    attached,
    lqi: lqi ?? null,
    led: spec.firmware === undefined && board.leds?.[0] ? powered && board.leds[0].on : null,
    display:
      typeof spec.board === "string" && /^raven$/i.test(spec.board) && spec.firmware === undefined
        ? ravenDisplay(node)
        : null,
  };
}

/** A Raven's display hangs on its second processor, which is not simulated. It shows the address and temperature. */
function ravenDisplay({ powered, place, board }: SimulatedNode): string {
  if (!place || !powered) return powered ? "SCAN" : "";
  const temperature = board.sensors?.temperature?.read();
  return `${place.address.toString(16).padStart(4, "0")} ${temperature === undefined ? "" : `${temperature.toFixed(1)}°C`}`;
}
