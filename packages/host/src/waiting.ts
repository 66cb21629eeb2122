import type { NodeBase } from "@rum-mesh/core";
import { seconds } from "@rum-mesh/hal";
import type { Mac, Pairing } from "@rum-mesh/mac";
import { log } from "./log";

const PATIENCE = seconds(20);

type Member = NodeBase & { readonly mac: Mac; readonly pairing?: Pairing };

/** By the drop that gives each away. */
const CAUSES = {
  "bad-mic":
    "a network in range has another key. If rum rekey has changed that of its --key-file, the new one is current.key in the coordinator's folder",
  "not-secured": "a network in range has no key, and a node joins such a one only with --open",
  "not-rum":
    "frames in range are secured, or are not RUM: it may need the network's key, or --no-open and pairing",
} as const;
const OTHERWISE =
  "check that a coordinator or router is in range on this channel, and the coordinator's log for a refusal";

/** Says once why a node may not have joined, since a coordinator refuses by silence. The result cancels that. */
export function explainWaiting(node: Member): () => void {
  const timer = node.board.clock.timer(() => log(`has not joined yet, and keeps trying: ${causeOf(node)}`));
  node.mac.on("joined", () => timer.stop());
  node.pairing?.on("paired", () => timer.start(PATIENCE));
  if (!node.mac.network) timer.start(PATIENCE);
  return () => timer.stop();
}

function causeOf({ mac, pairing, drops }: Member): string {
  if (pairing?.code !== undefined)
    return `it waits for rum pair${"not-secured" in drops ? `; ${CAUSES["not-secured"]}` : ""}`;
  const cause = Object.entries(CAUSES).find(([reason]) => reason in drops)?.[1] ?? OTHERWISE;
  if (!mac.home && !pairing) return cause;
  const home = mac.home ? ` (PAN 0x${mac.home.panId.toString(16).padStart(4, "0")})` : "";
  return `${cause}. It joins only its own network${home}: to move it to another, stop it and run rum forget`;
}
