import { coapGateway } from "@rum-mesh/app-coap";
import { ipsoControls } from "@rum-mesh/app-ipso";
import { sensorCollector } from "@rum-mesh/app-sensor";
import { tftpClient } from "@rum-mesh/app-tftp";
import { edgeRouter, type edgeRouterService } from "@rum-mesh/edge-router";
import type { ipv6Service, udpService } from "@rum-mesh/ipv6";
import {
  coordinator,
  type CoordinatorOptions,
  type coordinatorService,
  type macService,
} from "@rum-mesh/mac";
import type { offersService, registryService } from "@rum-mesh/points";
import type { NodeRole } from "../assemble";

/** The root of the tree, with the edge router, the registry of points and the coordinator's half of each application. */
export const coordinatorRole: NodeRole<
  CoordinatorOptions,
  | typeof macService
  | typeof coordinatorService
  | typeof edgeRouterService
  | typeof ipv6Service
  | typeof udpService
  | typeof registryService
  | typeof offersService
> = {
  plugins: ({ mac, apps, compression, edgeRouter: options }) => [
    coordinator(mac),
    edgeRouter({ ...options, compression: options?.compression ?? compression }),
    sensorCollector(),
    ipsoControls(),
    tftpClient(),
    ...(apps?.includes("coap") ? [coapGateway()] : []),
  ],
};
