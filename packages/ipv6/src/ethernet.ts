import type { IpLink } from "@rum-mesh/hal";

/** A link that carries whole Ethernet frames, without their check sequence, in place of bare packets. */
export interface EthernetLink extends IpLink {
  readonly framing: "ethernet";
}
