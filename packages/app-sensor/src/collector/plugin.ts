import { definePlugin, type Plugin } from "@rum-mesh/core";
import { edgeRouterService } from "@rum-mesh/edge-router";
import { udpService } from "@rum-mesh/ipv6";
import { coordinatorService, macService } from "@rum-mesh/mac";
import { type SensorCollectorOptions, sensorsService } from "./api";
import { Collector } from "./collector";

/** The coordinator's half: it takes in readings and provides `sensors`. With an edge router it also speaks UDP. */
export function sensorCollector(
  options: SensorCollectorOptions = {},
): Plugin<
  typeof macService | typeof coordinatorService,
  typeof sensorsService,
  typeof udpService | typeof edgeRouterService
> {
  return definePlugin({
    name: "sensorCollector",
    needs: [macService, coordinatorService],
    uses: [udpService, edgeRouterService],
    provides: [sensorsService],
    setup(context) {
      const sensors = new Collector(context, options);
      return { sensors, stop: () => sensors.stop() };
    },
  });
}
