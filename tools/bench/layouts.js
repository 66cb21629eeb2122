// Trials on layouts other than grids.
import { seconds, seededRandom } from "@rum-mesh/hal";
import { createNetwork, loadScenario, parseScenario } from "@rum-mesh/sim";
import { runOneWay } from "./delivery.js";
import { scenarioPath } from "./processes.js";

/** In square metres, as in random-200.yaml. */
const AREA_PER_NODE = 700 ** 2 / 200;

/** Routers at random in a square, with the coordinator in its middle. */
function randomLayout(seed, count) {
  const random = seededRandom(seed, count);
  const side = Math.sqrt(count * AREA_PER_NODE);
  const anywhere = () => random.below(10 * side) / 10;
  const nodes = Array.from({ length: count }, (_, i) =>
    i === 0
      ? { name: "n0", role: "coordinator", at: [side / 2, side / 2] }
      : { name: `n${i}`, role: "router", at: [anywhere(), anywhere()] },
  );
  return parseScenario(JSON.stringify({ network: { channel: 20 }, nodes }));
}

/** The traffic of random-200.yaml, `up` or `down`, on its layout or on a new one of `nodes` nodes. Gives the report. */
export async function scattered({ seed, nodes, direction, medium = {} }) {
  const file = await loadScenario(scenarioPath("random-200"));
  const layout = nodes === undefined ? file : randomLayout(seed, nodes);
  return runOneWay({ ...layout, medium }, file.traffic[0], { seed, direction });
}

/** Seconds until a chain of routers has formed, when none is told the channel. Null if not in ten minutes. */
export async function blindChain({ seed, routers }) {
  const names = Array.from({ length: routers + 1 }, (_, i) => `n${i}`);
  const nodes = names.map((name, i) => ({ name, role: i === 0 ? "coordinator" : "router" }));
  const links = names.slice(1).map((name, i) => [names[i], name]);
  const network = createNetwork(parseScenario(JSON.stringify({ nodes, links })), { seed });
  await network.simulation.run(seconds(600));
  return network.report().formedAfter;
}
