import type { NodeBase } from "@rum-mesh/core";
import { log } from "@rum-mesh/host";
import { formatEui64 } from "@rum-mesh/ieee802154";
import type { Coordinator } from "@rum-mesh/mac";

/** Past this many different lines the log says no more, so that strangers cannot fill it. */
const MAX_LINES = 100;

/** Logs why nodes are turned away, once for each, because they are not told. */
export function logRefusals(node: NodeBase & { readonly coordinator: Coordinator }): void {
  const said = new Set<string>();
  const once = (line: string): void => {
    if (said.size === MAX_LINES || said.has(line)) return;
    said.add(line);
    log(line);
  };
  node.coordinator.on("refused", ({ eui64 }) =>
    once(`${formatEui64(eui64)} was not admitted: see rum admission`),
  );
  node.coordinator.on("otherKey", (eui64) => once(`${formatEui64(eui64)} cannot join: it has another key`));
  node.coordinator.on("waiting", (eui64) =>
    once(`${formatEui64(eui64)} waits to be paired: give the code in its log to rum pair`),
  );
  node.on("drop", (reason) => {
    if (reason === "table-full") once("a node was refused, because the table is full");
  });
}
