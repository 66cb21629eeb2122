// Trials of more traffic than a network can carry.
import { seconds } from "@rum-mesh/hal";
import { createNetwork, loadScenario } from "@rum-mesh/sim";
import { GRACE } from "./delivery.js";
import { scenarioPath } from "./processes.js";

/** From the end of the load until the network must be back to normal. */
export const RECOVERY = seconds(10);
/** Each node then sends three messages. */
const LIGHT = { every: seconds(10), lasts: seconds(30) };

/**
 * Offers overload-200.yaml `load` times its traffic, or none for 0, and then light traffic. Gives the messages
 * a second that arrived while the load lasted, the share dropped as not joined, and how the light traffic fared.
 */
export async function overload({ seed, load }) {
  const scenario = await loadScenario(scenarioPath("overload-200"));
  const [flow] = scenario.traffic;
  const calm = flow.until + RECOVERY;
  const light = { ...flow, every: LIGHT.every, start: calm, until: calm + LIGHT.lasts };
  const heavy = load > 0 ? [{ ...flow, every: Math.round(flow.every / load) }] : [];
  const network = createNetwork({ ...scenario, traffic: [light, ...heavy] }, { seed });
  const { simulation } = network;
  const reportAt = async (time) => (await simulation.run(time - simulation.clock.now()), network.report());
  const latencies = [];
  network.on(
    "delivered",
    ({ latency }) => simulation.clock.now() - latency >= calm && latencies.push(latency),
  );

  const loaded = await reportAt(flow.until);
  const end = await reportAt(light.until + GRACE);
  latencies.sort((a, b) => a - b);
  const percentile = (share) => (latencies[Math.ceil(share * latencies.length) - 1] ?? GRACE) / 1e3;
  const unreachable = end.unreachable - loaded.unreachable;
  return {
    rate: loaded.delivered / ((flow.until - flow.start) / 1e6),
    notJoined: (end.drops["not-joined"] ?? 0) / end.originated,
    after: {
      share: Math.min(1, latencies.length / (end.originated - loaded.originated - unreachable)),
      p50: percentile(0.5),
      p99: percentile(0.99),
    },
  };
}
