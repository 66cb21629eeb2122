import { seconds } from "@rum-mesh/hal";
import type { SimulatedNetwork, SimulatedNode } from "@rum-mesh/sim";
import { plural } from "./table";
import { formatTree } from "./tree";
import { warnings } from "./warnings";

/** In larger networks a line for each join would only scroll by. */
const MAX_NARRATED_NODES = 120;
/** The tree is shown when nothing has changed for this long: the first if it is whole, else the second. */
const CALM = { whole: seconds(0.5), broken: seconds(10) };

/**
 * Logs what the nodes do, and prints the tree whenever it has settled into a new shape.
 *
 * @returns A function that ends this.
 */
export function narrate(
  network: SimulatedNetwork,
  show: (tree: string) => void,
  afterFirstTree: () => void,
): () => void {
  const { clock } = network.simulation;
  const log = (text: string) => console.error(`${(clock.now() / 1e6).toFixed(3).padStart(9)} s  ${text}`);
  let shown = "";
  let changedAt = 0;

  const calm = clock.timer(() => {
    const whole = network.nodes.every((node) => !node.powered || isReady(network, node));
    if (!whole && clock.now() - changedAt < CALM.broken) return void calm.start(CALM.whole);
    const tree = formatTree(network);
    if (tree === shown) return;
    show(`\n${tree}\n`);
    if (shown === "") afterFirstTree();
    shown = tree;
  });

  function tell(node: SimulatedNode, text: string | undefined): void {
    if (text && (network.nodes.length <= MAX_NARRATED_NODES || node === network.coordinator))
      log(`${node.spec.name} ${text}`);
    changedAt = clock.now();
    calm.start(CALM.whole);
  }

  const listeners = [
    network.on("joined", (node) => tell(node, describeJoin(network, node))),
    network.on("left", (node) => tell(node, "lost its parent and is scanning")),
    network.on("powerOn", (node) => tell(node, clock.now() > 0 ? "was switched on" : undefined)),
    network.on("powerOff", (node) => tell(node, "was switched off")),
    network.on("warning", warnings(log)),
    network.on("console", ({ node, line }) => log(`${node.spec.name}> ${line}`)),
  ];
  return () => {
    calm.stop();
    for (const remove of listeners) remove();
  };
}

function isReady(network: SimulatedNetwork, node: SimulatedNode): boolean {
  const ipv6 = node.stack?.ipv6;
  return network.depthOf(node) !== undefined && (!ipv6 || ipv6.address !== undefined);
}

function describeJoin(network: SimulatedNetwork, node: SimulatedNode): string | undefined {
  const { place } = node;
  if (!place || (network.nodes.length > MAX_NARRATED_NODES && place.parent !== undefined)) return undefined;
  if (place.parent === undefined)
    return `formed PAN 0x${place.panId.toString(16).padStart(4, "0")} on channel ${place.channel}`;
  const parent = network.nodes.find(({ address }) => address === place.parent);
  return `joined ${parent?.spec.name ?? place.parent} as address ${place.address}, ${plural(place.hops, "hop")} from the coordinator`;
}
