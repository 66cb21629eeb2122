import { definePlugin, type Plugin } from "@rum-mesh/core";
import { edgeRouterService } from "@rum-mesh/edge-router";
import { udpService } from "@rum-mesh/ipv6";
import { coordinatorService, macService } from "@rum-mesh/mac";
import { registryService } from "@rum-mesh/points";
import { sensorsService } from "./api";
import { Collector } from "./collector";

/**
 * The coordinator's half: it provides `sensors`, and gives each sensor the point `reading`. With an edge router it
 * also speaks UDP.
 */
export function sensorCollector(): Plugin<
  typeof macService | typeof coordinatorService | typeof registryService,
  typeof sensorsService,
  typeof udpService | typeof edgeRouterService
> {
  return definePlugin({
    name: "sensorCollector",
    needs: [macService, coordinatorService, registryService],
    uses: [udpService, edgeRouterService],
    provides: [sensorsService],
    setup(context) {
      const sensors = new Collector(context);
      return { sensors, start: () => sensors.start(), stop: () => sensors.stop() };
    },
  });
}
