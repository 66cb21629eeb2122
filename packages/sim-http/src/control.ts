import { memoryStorage, type Storage } from "@rum-mesh/hal";
import type { LiveRun, SimulatedNetwork } from "@rum-mesh/sim";
import type { SimulationControl } from "@rum-mesh/transport-http";
import { Edits } from "./edits";
import { savedScenario } from "./saving";
import { viewNodes } from "./view";

/**
 * The `simulation` option of `serveHttp`.
 *
 * @param storage Keeps the nodes that are added or moved, and the building. What it has from an earlier run is done at once.
 */
export function controlOf(
  network: SimulatedNetwork,
  live: Pick<LiveRun, "speed">,
  storage: Storage = memoryStorage(),
): SimulationControl {
  const edits = new Edits(network, storage);
  const names = new Map(network.nodes.map(({ board, spec }) => [board.eui64, spec.name]));
  const { lossAt1m, exponent, txPower, sensitivity } = network.medium;
  const { links, medium } = network.scenario;

  function freeName(letter: string): string {
    const taken = new Set(names.values());
    let number = 1;
    while (taken.has(`${letter}${number}`)) number++;
    return `${letter}${number}`;
  }

  return {
    seed: network.simulation.seed,
    clock: network.simulation.clock,
    medium: (links ?? medium.trace) ? null : { lossAt1m, exponent, txPower, sensitivity },
    get speed() {
      return live.speed;
    },
    set speed(speed) {
      live.speed = speed;
    },
    get building() {
      const { walls, floorPlan } = network.scenario;
      return { walls, floorPlan };
    },
    set building(building) {
      edits.rebuild(building);
    },
    nodes: () => viewNodes(network),
    nameOf: (eui64) => names.get(eui64),
    add({ role, name = freeName(role === "router" ? "R" : "E"), ...rest }) {
      if (name.toLowerCase() === "all")
        throw new RangeError('In a scenario "all" means every node: choose another');
      names.set(edits.add({ name, role, ...rest }).board.eui64, name);
      return name;
    },
    move: (name, to) => edits.move(name, to),
    power: (name, on) => (on ? network.powerOn(name) : network.powerOff(name)),
    press: (name) => network.node(name).pressButton(),
    drops: () => network.report().drops,
    scenario: () => savedScenario(network),
  };
}
