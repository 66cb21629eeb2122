/**
 * Changes of the network key over the air: {@link keyManager} at the coordinator, and {@link keyClient} at every other node.
 *
 * @module @rum-mesh/mac-keys
 */
export {
  type KeyEvents,
  type KeyHolder,
  type Keys,
  keysService,
  type KeyStatus,
  type RekeyOptions,
} from "./api";
export { keyClient, keyManager } from "./plugins";
