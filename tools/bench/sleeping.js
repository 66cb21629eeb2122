// End nodes that report each minute, and sleep in between.
import { seconds, seededRandom } from "@rum-mesh/hal";
import { createNetwork, parseScenario } from "@rum-mesh/sim";
import { withKey } from "./delivery.js";
import { GRENOBLE } from "./grenoble.js";

const PERIOD = seconds(60);
const HOUR = seconds(3600);
const REPORTER = { role: "end", sleep: "60s", apps: ["sensor"], interval: "60s" };

/** One under a router or, on the links of Grenoble, every fifth node. */
function scenarioFor({ ipv6 = false, measured }) {
  const network = { channel: 20, ipv6 };
  if (!measured) {
    const nodes = [
      { name: "C", role: "coordinator" },
      { name: "R", role: "router" },
      { name: "E", ...REPORTER },
    ];
    const links = [
      ["C", "R"],
      ["R", "E"],
    ];
    return parseScenario(JSON.stringify({ network, nodes, links }));
  }
  const trace = { file: GRENOBLE, coordinator: 0, speed: 5 };
  const scenario = parseScenario(JSON.stringify({ network, medium: { trace } }));
  const asleep = { role: "end", sleep: PERIOD, apps: ["sensor"], interval: PERIOD };
  return {
    ...scenario,
    nodes: scenario.nodes.map((node, i) => (i % 5 === 2 ? { ...node, ...asleep } : node)),
  };
}

/**
 * The share of an hour for which each one's radio is on, and the fewest readings that came from one. Then ten frames are
 * sent to each at random times, of which those that arrive within a period are `atOnce`.
 */
export async function sleeper({ seed, keyed, ...options }) {
  const scenario = scenarioFor(options);
  const network = createNetwork(keyed ? withKey(scenario) : scenario, { seed });
  const { simulation, coordinator } = network;
  const sleepers = network.nodes.filter(({ spec }) => spec.sleep);
  const senders = [];
  await simulation.run(0);
  coordinator.stack.sensors.on("reading", ({ address }) => senders.push(address));
  await simulation.run(HOUR);
  const radioOn = network
    .report()
    .perNode.filter((_, i) => network.nodes[i].spec.sleep)
    .map((node) => node.radioOn);
  const readings = Math.min(
    ...sleepers.map(({ address }) => senders.filter((sender) => sender === address).length),
  );

  const [random, port, waits] = [seededRandom(seed), coordinator.stack.mac.port(64), []];
  let sentAt;
  for (const { stack } of sleepers) stack.mac.port(64, () => waits.push(simulation.clock.now() - sentAt));
  for (let i = 0; i < 10; i++) {
    sentAt = simulation.clock.now();
    for (const { address } of sleepers) port.send(address, Uint8Array.of(i));
    await simulation.run(4 * PERIOD + random.below(PERIOD));
  }
  const held = {
    sent: 10 * sleepers.length,
    arrived: waits.length,
    atOnce: waits.filter((wait) => wait < 1.01 * PERIOD).length,
  };
  return { radioOn, readings, ...held };
}
