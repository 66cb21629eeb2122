/**
 * IPv6 over 802.15.4. {@link sixlowpan} gives a RUM node IPv6 and UDP. {@link fragmentPacket},
 * {@link LowpanReceiver} and the codecs work alone, with any 802.15.4 frames.
 *
 * @module @rum-mesh/sixlowpan
 */
export { Adaptation } from "./adaptation";
export { type FragmentHeader, type FragmentOptions, fragmentPacket } from "./fragments";
export { expandHc01 } from "./hc01";
export {
  checkCompression,
  type Compression,
  compressionOf,
  isPoll,
  linkAddressOption,
  rumContexts,
  rumLink,
  shortAddressIn,
} from "./identifiers";
export { type LinkContext, linkIdentifier } from "./link-context";
export { sixlowpan, type SixlowpanOptions } from "./plugin";
export type { Incomplete, ReassemblyOptions } from "./reassembly";
export { LowpanReceiver, type MeshHeader, type Reception } from "./receiver";
