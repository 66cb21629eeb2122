import { seconds } from "@rum-mesh/hal";
import { COORDINATOR, type Coordinator, type HeardParent } from "@rum-mesh/mac";
import { Refusal } from "../errors";
import type { Site } from "../site";
import type { NodeView, SurveyView } from "../views";
import { formatK7, formatPlanned, formatTraced, type Link, namesOf } from "./files";

/** In seconds. A node that sleeps for longer is not waited for. */
const WAIT = { awake: 3, longest: 65 };
/** Of a link that works, and of which nothing more is known. */
const ASSUMED = { quality: 1, rssi: -70 };

/** Asks the nodes that are awake one after the other, for each has its neighbours send beacons. */
export async function survey(site: Site): Promise<SurveyView> {
  site.checkRunning();
  const { coordinator, board } = site.root();
  const nodes = site.nodes();
  const members = nodes.filter(({ address }) => address !== COORDINATOR);
  const asleep = members
    .filter(({ sleepy }) => sleepy)
    .map(async (node) => [node, await ask(coordinator, node)] as const);
  const answers = new Map<NodeView, HeardParent[] | undefined>();
  for (const node of members) if (!node.sleepy) answers.set(node, await ask(coordinator, node));
  for (const [node, answer] of await Promise.all(asleep)) answers.set(node, answer);

  const numbers = new Map(nodes.map(({ address }, i) => [address, i]));
  const links = members.flatMap((node) =>
    (answers.get(node) ?? knownOf(node)).flatMap(({ address, quality, rssi }): Link[] => {
      const [from, to] = [numbers.get(address), numbers.get(node.address)];
      return from === undefined || to === undefined || from === to ? [] : [{ from, to, quality, rssi }];
    }),
  );
  if (links.length === 0) throw new Refusal(409, "The network has no link yet: no node is up");
  const names = namesOf(nodes);
  const setting = { network: site.network(), phy: board.radio.phy, nodes, names };
  return {
    links: formatK7(links, setting),
    scenario: formatTraced(setting),
    plan: nodes.every(({ location }) => location) ? formatPlanned(setting, site.plan.building) : null,
    nodes: nodes.length,
    pairs: new Set(links.map(({ from, to }) => String([from, to].sort()))).size,
    silent: names.filter((_, i) => i > 0 && !answers.get(nodes[i] as NodeView)),
  };
}

async function ask(coordinator: Coordinator, node: NodeView): Promise<HeardParent[] | undefined> {
  const wait = WAIT.awake + (node.sleepy ? (node.sleepPeriod ?? 0) : 0);
  return node.lost ? undefined : coordinator.survey?.(node.address, seconds(Math.min(wait, WAIT.longest)));
}

function knownOf({ parent, link, lost }: NodeView): HeardParent[] {
  return parent === null || (lost && !link) ? [] : [{ address: parent, ...(link ?? ASSUMED) }];
}
