/**
 * IPv6 over 802.15.4. {@link sixlowpan} gives a RUM node IPv6 and UDP; the codecs work alone.
 *
 * @module @rum-mesh/sixlowpan
 */
export { Adaptation, type AdaptationListener } from "./adaptation";
export { compressHc01, expandHc01, type Hc01Options } from "./hc01";
export { linkAddressOption, rumIdentifier, shortAddressIn } from "./identifiers";
export type { LinkContext } from "./link-context";
export { sixlowpan } from "./plugin";
