import type { NodeBase } from "@rum-mesh/core";
import { seconds } from "@rum-mesh/hal";
import type { Mac } from "@rum-mesh/mac";
import { log } from "./log";

const PATIENCE = seconds(20);

/** By the drop that gives each away. */
const CAUSES = {
  "bad-mic":
    "a network in range has another key. After rum rekey, that is in current.key in the coordinator's --data",
  "not-secured": "a network in range has no key",
  "not-rum": "frames in range are secured, or are not RUM: it may need the network's key",
} as const;
const OTHERWISE =
  "check that a coordinator or router is in range on this channel, and the coordinator's log for a refusal";

/** Says once why a node may not have joined, since a coordinator refuses by silence. The result cancels that. */
export function explainWaiting(node: NodeBase & { readonly mac: Mac }): () => void {
  const timer = node.board.clock.timer(() => {
    const cause = Object.entries(CAUSES).find(([reason]) => reason in node.drops)?.[1];
    log(`has not joined yet, and keeps trying: ${cause ?? OTHERWISE}`);
  });
  node.mac.on("joined", () => timer.stop());
  if (!node.mac.network) timer.start(PATIENCE);
  return () => timer.stop();
}
