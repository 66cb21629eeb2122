import type { SensorCollector } from "@rum-mesh/app-sensor";
import type { TftpClient } from "@rum-mesh/app-tftp";
import type { Coap } from "@rum-mesh/coap";
import type { NodeBase } from "@rum-mesh/core";
import type { EdgeRouter } from "@rum-mesh/edge-router";
import type { Board } from "@rum-mesh/hal";
import type { Ipv6, Udp } from "@rum-mesh/ipv6";
import type { Coordinator, DutyCycle, Mac, Network } from "@rum-mesh/mac";
import type { OwnPoints, PointRegistry } from "@rum-mesh/points";
import type { NodeSpec } from "../scenario/types";

/** A running node of a scenario. Which services it has depends on its role and applications. */
export interface StackNode extends NodeBase {
  readonly mac: Mac;
  readonly dutyCycle?: DutyCycle;
  readonly udp?: Udp;
  readonly ipv6?: Ipv6;
  readonly coordinator?: Coordinator;
  readonly edgeRouter?: EdgeRouter;
  readonly points?: OwnPoints;
  readonly coap?: Coap;
  readonly registry?: PointRegistry;
  readonly sensors?: SensorCollector;
  readonly tftp?: TftpClient;
}

/** A node of a scenario, which lasts while its power comes and goes. */
export interface SimulatedNode {
  readonly spec: NodeSpec;
  readonly board: Board;
  readonly powered: boolean;
  /** What runs on it, made anew each time it is switched on. Undefined while it is off, and if it runs firmware. */
  readonly stack: StackNode | undefined;
  /** The short address that it has, or last had. */
  readonly address: number | undefined;
  /** Where it believes that it is; for firmware, what the air has shown. */
  readonly place: Network | undefined;
  pressButton(): void;
}
