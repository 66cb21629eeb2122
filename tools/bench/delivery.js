// What the trials of delivery share: a scenario run with traffic one way.
import { seconds } from "@rum-mesh/hal";
import { parseKey } from "@rum-mesh/ieee802154";
import { createNetwork } from "@rum-mesh/sim";

const KEY = parseKey("000102030405060708090a0b0c0d0e0f");
/** For the last message to arrive. */
export const GRACE = seconds(60);

export const withKey = (scenario) => ({ ...scenario, network: { ...scenario.network, key: KEY } });

/** Runs a scenario with one flow, `up` to the coordinator or `down` from it. Gives the report without its nodes. */
export async function runOneWay(scenario, flow, { seed, direction }) {
  const root = scenario.nodes.find(({ role }) => role === "coordinator").name;
  const ends = direction === "up" ? { from: "all", to: root } : { from: root, to: "all" };
  const network = createNetwork({ ...scenario, traffic: [{ ...flow, ...ends }] }, { seed });
  await network.simulation.run(flow.until + GRACE);
  return { ...network.report(), perNode: undefined };
}
