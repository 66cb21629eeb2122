import { endNode, type EndNodeOptions } from "@rum-mesh/mac";
import { sixlowpan } from "@rum-mesh/sixlowpan";
import type { NodeRole } from "../assemble";

/** A leaf of the tree, which may sleep. */
export const endNodeRole: NodeRole<EndNodeOptions> = {
  plugins: ({ mac, compression }, ipv6) => [endNode(mac), ...(ipv6 ? [sixlowpan({ compression })] : [])],
};
