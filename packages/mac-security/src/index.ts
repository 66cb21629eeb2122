/**
 * Link security for Route Under MAC: {@link linkSecurity} seals and opens frames under a network key.
 *
 * @module @rum-mesh/mac-security
 */
export { MAX_KEYED_PAYLOAD, type OpenedFrame, openRumFrame, readKeyedBeacon } from "./keyed";
export { type LinkSecurity, linkSecurity, type SecurityOptions, securityService } from "./plugin";
export { fingerprint, type KeyRing, type KeyState, type RingKey, Stage } from "./ring";
export { storedKeyState } from "./stored-key";
