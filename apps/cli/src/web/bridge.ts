import type { SimulatedNetwork } from "@rum-mesh/sim";
import { bridgeToMqtt, type MqttBridge, type MqttOptions } from "@rum-mesh/transport-mqtt";
import { followCoordinator } from "./follow";

/** Joins a simulated network to an MQTT broker. */
export async function bridgeSimulation(network: SimulatedNetwork, options: MqttOptions): Promise<MqttBridge> {
  const bridge = await bridgeToMqtt(options);
  followCoordinator(network, (node) => bridge.attach(node));
  return bridge;
}
