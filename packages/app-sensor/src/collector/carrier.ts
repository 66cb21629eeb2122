import type { NodeContext } from "@rum-mesh/core";
import type { EdgeRouter } from "@rum-mesh/edge-router";
import type { Udp, UdpSocket } from "@rum-mesh/ipv6";
import { type Coordinator, DataType, type Mac, type MacPort, type NodeEntry } from "@rum-mesh/mac";
import type { PointRegistry } from "@rum-mesh/points";
import { bound, unbound } from "../binding";
import { decodeSensorMessage, encodeSensorMessage, SENSOR_PORT, type SensorMessage } from "../codec";
import { hasRemarks } from "../remarks";

export type Context = NodeContext & {
  mac: Mac;
  coordinator: Coordinator;
  registry: PointRegistry;
  udp?: Udp | undefined;
  edgeRouter?: EdgeRouter | undefined;
};

/** Carries messages to and from each sensor in the way that it speaks. */
export class Carrier {
  readonly #port: MacPort;
  readonly #socket: UdpSocket | undefined;
  /** How each node last spoke. That outranks its having asked for a prefix, perhaps under earlier firmware. */
  readonly #spokeUdp = new Map<number, boolean>();

  constructor(
    private readonly context: Context,
    private readonly listener: (node: NodeEntry, message: SensorMessage, isMarked: boolean) => void,
  ) {
    const { mac, udp, edgeRouter } = context;
    this.#port = mac.port(DataType.application, ({ origin, payload }) =>
      this.#receive(origin, payload, false),
    );
    this.#socket = udp?.bind(SENSOR_PORT, ({ address, payload }) =>
      this.#receive(edgeRouter?.shortAddressOf(address), payload, true),
    );
  }

  /** The node's IPv6 address, if it is to be addressed over UDP. */
  udpAddress(address: number): string | undefined {
    const { edgeRouter } = this.context;
    const overUdp = this.#spokeUdp.get(address) ?? edgeRouter?.speaksIpv6(address);
    return overUdp ? edgeRouter?.addressOf(address) : undefined;
  }

  send(address: number, message: SensorMessage): void {
    const node = this.context.coordinator.node(address);
    if (!node) return;
    const payload = bound(encodeSensorMessage(message), node.eui64);
    const udpAddress = this.udpAddress(address);
    if (udpAddress === undefined) this.#port.send(address, payload);
    else this.#socket?.send(udpAddress, SENSOR_PORT, payload);
  }

  #receive(origin: number | undefined, payload: Uint8Array, overUdp: boolean): void {
    const message = decodeSensorMessage(payload);
    if (!message) return;
    if ("reason" in message) return this.context.drop(message.reason);
    const node = origin === undefined ? undefined : this.context.coordinator.node(origin);
    if (!node) return this.context.drop("unknown-sensor");
    const { message: bytes, eui64 } = unbound(payload);
    const isMarked = hasRemarks(bytes);
    // It answers no request from here, and its value comes from its node's log.
    if (eui64 === undefined && isMarked) return;
    // A node that declares points runs this stack, and names itself in each answer.
    if (eui64 === undefined ? this.context.registry.declares(node.address) : eui64 !== node.eui64)
      return this.context.drop("other-eui64");
    this.#spokeUdp.set(node.address, overUdp);
    this.listener(node, message, isMarked);
  }
}
