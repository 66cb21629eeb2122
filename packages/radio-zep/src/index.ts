/**
 * An 802.15.4 radio for computers that have none: frames travel over UDP in the ZigBee Encapsulation
 * Protocol, which Wireshark reads. Start at {@link zepRadio}.
 *
 * @module @rum-mesh/radio-zep
 */
export { bridgeZep, type ZepBridge, type ZepBridgeOptions } from "./bridge";
export { zepRadio, type ZepRadio, type ZepRadioOptions } from "./radio";
export { ZEP_PORT, type ZepAddress } from "./sockets";
