import { suggest } from "@rum-mesh/config-file";
import { formatEui64, tryParseEui64 } from "@rum-mesh/ieee802154";
import { formatAddress, tryParseAddress } from "@rum-mesh/ipv6";
import type { SimulationControl } from "./api";
import { Refusal } from "./errors";
import type { NodeView } from "./views";

/** The node that a user means. Addresses come first, so that no node can take another's by naming itself after it. */
export function findNode(text: string, nodes: readonly NodeView[], simulation?: SimulationControl): NodeView {
  const short = /^(\d+|0x[\da-f]+)$/i.test(text) ? Number(text) : undefined;
  const [eui64, ipv6] = [tryParseEui64(text), tryParseAddress(text)];
  const wanted = {
    eui64: eui64 === undefined ? undefined : formatEui64(eui64),
    ipv6: ipv6 === undefined ? undefined : formatAddress(ipv6),
  };
  const inScenario = (node: NodeView) => simulation?.nameOf(tryParseEui64(node.eui64) ?? 0n);
  const folded = (name: string | null | undefined) => name?.normalize().toLowerCase();

  for (const isMeant of [
    (node: NodeView) => node.eui64 === wanted.eui64 || node.ipv6 === wanted.ipv6,
    (node: NodeView) => node.address === short,
    (node: NodeView) => node.name === text,
    (node: NodeView) => inScenario(node) === text,
    (node: NodeView) => [node.name, inScenario(node)].some((name) => folded(name) === folded(text)),
  ]) {
    const [first, ...others] = nodes.filter(isMeant);
    if (first && others.length === 0) return first;
    if (!first) continue;
    const addresses = [first, ...others.slice(0, 9)].map(({ address }) => address).join(", ");
    throw new Refusal(409, `several are named "${text}": use a short address (${addresses})`, "node");
  }

  if (simulation?.nodes().some(({ name }) => name === text))
    throw new Refusal(404, `"${text}" has not joined`, "node");
  const isAddress = (short ?? eui64 ?? ipv6) !== undefined;
  const mend = suggest(
    text,
    nodes.map(({ name, address }) => name ?? String(address)),
  );
  throw new Refusal(
    404,
    isAddress ? `none has the address ${text}` : `none is named "${text}"; ${mend}`,
    "node",
  );
}
