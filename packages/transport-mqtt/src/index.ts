/**
 * Joins a network to an MQTT broker: readings and availability go out, commands come in, and Home
 * Assistant finds the nodes by itself. Start at {@link bridgeToMqtt}.
 *
 * @module @rum-mesh/transport-mqtt
 */
export type { BridgedNode, MqttBridge, MqttOptions } from "./api";
export { bridgeToMqtt } from "./bridge";
