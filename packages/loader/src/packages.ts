/**
 * What a plugin can import with nothing installed. It gets the very modules that the node runs on.
 * A command has a longer list in place of this file: every package.
 */
export const PACKAGES: Readonly<Record<string, () => Promise<object>>> = {
  "@rum-mesh/app-coap": () => import("@rum-mesh/app-coap"),
  "@rum-mesh/app-console": () => import("@rum-mesh/app-console"),
  "@rum-mesh/app-ipso": () => import("@rum-mesh/app-ipso"),
  "@rum-mesh/app-sensor": () => import("@rum-mesh/app-sensor"),
  "@rum-mesh/app-tftp": () => import("@rum-mesh/app-tftp"),
  "@rum-mesh/assembly": () => import("@rum-mesh/assembly"),
  "@rum-mesh/bytes": () => import("@rum-mesh/bytes"),
  "@rum-mesh/coap": () => import("@rum-mesh/coap"),
  "@rum-mesh/config-file": () => import("@rum-mesh/config-file"),
  "@rum-mesh/core": () => import("@rum-mesh/core"),
  "@rum-mesh/edge-router": () => import("@rum-mesh/edge-router"),
  "@rum-mesh/hal": () => import("@rum-mesh/hal"),
  "@rum-mesh/ieee802154": () => import("@rum-mesh/ieee802154"),
  "@rum-mesh/ipv6": () => import("@rum-mesh/ipv6"),
  "@rum-mesh/mac": () => import("@rum-mesh/mac"),
  "@rum-mesh/mac-core": () => import("@rum-mesh/mac-core"),
  "@rum-mesh/points": () => import("@rum-mesh/points"),
  "@rum-mesh/sixlowpan": () => import("@rum-mesh/sixlowpan"),
};
