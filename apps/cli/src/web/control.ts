import { formatEui64 } from "@rum-mesh/ieee802154";
import { formatScenario, type LiveRun, type SimulatedNetwork, type SimulatedNode } from "@rum-mesh/sim";
import type { SimulatedNodeView, SimulationControl } from "@rum-mesh/transport-http";

/** Lets the API steer a simulated network. */
export function controlOf(network: SimulatedNetwork, live: Pick<LiveRun, "speed">): SimulationControl {
  const names = new Map(network.nodes.map(({ board, spec }) => [board.eui64, spec.name]));

  function freeName(letter: string): string {
    const taken = new Set(names.values());
    let number = 1;
    while (taken.has(`${letter}${number}`)) number++;
    return `${letter}${number}`;
  }

  return {
    seed: network.simulation.seed,
    clock: network.simulation.clock,
    get speed() {
      return live.speed;
    },
    set speed(speed) {
      live.speed = speed;
    },
    nodes() {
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
    },
    nameOf: (eui64) => names.get(eui64),
    add({ role, name = freeName(role === "router" ? "R" : "E"), ...rest }) {
      if (name.toLowerCase() === "all")
        throw new RangeError('In a scenario "all" means every node: choose another');
      const { board } = network.addNode({ name, role, ...rest, apps: ["ipso", "sensor", "tftp"], start: 0 });
      names.set(board.eui64, name);
      return name;
    },
    move: (name, to) => network.moveNode(name, to),
    power: (name, on) => (on ? network.powerOn(name) : network.powerOff(name)),
    press: (name) => network.node(name).pressButton(),
    drops: () => network.report().drops,
    scenario() {
      // A node that was switched off by hand starts, and is switched off at once.
      const { scenario, nodes, simulation } = network;
      const isScheduled = (name: string) => scenario.events.some(({ powerOff }) => powerOff.includes(name));
      const off = nodes.filter(({ powered, spec }) => !powered && spec.start <= simulation.clock.now());
      const events = off
        .filter(({ spec }) => !isScheduled(spec.name))
        .map(({ spec }) => ({ at: spec.start, powerOff: [spec.name], powerOn: [] }));
      return formatScenario({ ...scenario, events: [...events, ...scenario.events] });
    },
  };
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
