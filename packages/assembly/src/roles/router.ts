import { router, type RouterOptions } from "@rum-mesh/mac";
import { sixlowpan } from "@rum-mesh/sixlowpan";
import type { NodeRole } from "../assemble";

/** Joins a parent, takes children, and forwards between them. */
export const routerRole: NodeRole<RouterOptions> = {
  plugins: ({ mac, compression }, ipv6) => [router(mac), ...(ipv6 ? [sixlowpan({ compression })] : [])],
};
