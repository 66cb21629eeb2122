import type { Scenario } from "../scenario/types";
import type { Advice, AdviceOptions, Proof } from "./api";
import { dependents, type Graph, reachable } from "./graph";
import { givenGraph, Signals } from "./links";
import { withRouters } from "./placing";
import { prove, tryDutyCycle } from "./proof";

/**
 * In dB on top of a good link's margin. Each is tried in turn, until a proposal passes its simulation. The last settles
 * for links with no margin, where nothing else gets through.
 */
const EXTRA_MARGINS = [0, 3, 6, 10, 15, -3];

/** Says what is weak in a layout, proposes places for more routers, and checks that by simulation. */
export async function advise(scenario: Scenario, options: AdviceOptions = {}): Promise<Advice> {
  const { nodes } = scenario;
  const isPlaced = !scenario.links && !scenario.medium.trace;
  const root = nodes.findIndex(({ role }) => role === "coordinator");
  const nameOf = (node: number) => nodes[node]?.name ?? "";
  const strandedIn = (links: Graph) => {
    const inside = reachable(links, root);
    return nodes.flatMap(({ name }, i) => (inside.has(i) ? [] : name));
  };

  const signals = new Signals(scenario);
  const graph = isPlaced ? signals.graphOf(nodes) : givenGraph(scenario);
  const critical = [...dependents(graph, root)]
    .map(([relay, below]) => ({ name: nameOf(relay), cutsOff: below.map(nameOf) }))
    .sort((a, b) => b.cutsOff.length - a.cutsOff.length);
  const { proof: before, busiest } = await prove(scenario, options);

  let best = { scenario, proof: before };
  const tried = new Set<string>();
  for (const extra of isPlaced ? EXTRA_MARGINS : []) {
    const proposal = {
      ...scenario,
      nodes: withRouters(nodes, new Signals(scenario, extra), options.redundant ?? false),
    };
    const places = String(proposal.nodes.slice(nodes.length).map(({ at }) => at));
    if (places !== "" && tried.size < tried.add(places).size) {
      const { proof } = await prove(proposal, options);
      if (proof.passed || isClearlyBetter(proof, best.proof)) best = { scenario: proposal, proof };
    }
    if (best.proof.passed) break;
  }
  const dutyCycle = await tryDutyCycle(best.scenario, options);
  return {
    stranded: strandedIn(graph),
    critical,
    busiest,
    before,
    routers: best.scenario.nodes.slice(nodes.length),
    beyondHelp: strandedIn(isPlaced ? signals.graphOf(best.scenario.nodes) : graph),
    after: best.proof,
    ...(dutyCycle && { dutyCycle }),
    scenario: best.scenario,
  };
}

/** Routers that are added count among the nodes, and must not make a share of messages look better by their own. */
function isClearlyBetter(proof: Proof, than: Proof): boolean {
  const missing = ({ nodes, joined }: Proof) => nodes - joined;
  const lost = ({ originated, delivered }: Proof) => originated - delivered;
  return missing(proof) < missing(than) || (missing(proof) === missing(than) && 2 * lost(proof) < lost(than));
}
