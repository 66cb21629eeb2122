/**
 * Pairing, and changes of the network key over the air: {@link keyManager} at the coordinator, and {@link keyClient} at every other node.
 *
 * @module @rum-mesh/mac-keys
 */
export {
  type KeyEvents,
  type KeyHolder,
  type Keys,
  keysService,
  type KeyStatus,
  type Pairing,
  type PairingEvents,
  type PairingOptions,
  pairingService,
  type RekeyOptions,
  type WaitingNode,
} from "./api";
export { makePairingCode, parsePairingCode } from "./pairing/code";
export { keyClient, keyManager } from "./plugins";
