import { definePlugin, type Plugin } from "@rum-mesh/core";
import { edgeRouterService } from "@rum-mesh/edge-router";
import { udpService } from "@rum-mesh/ipv6";
import { coordinatorService, macService } from "@rum-mesh/mac";
import { offersService, registryService } from "@rum-mesh/points";
import { sensorExplainer } from "../explainer";
import { addActions } from "./actions";
import { sensorsService } from "./api";
import { Collector } from "./collector";

/**
 * The coordinator's half: it provides `sensors`, gives each sensor the point `reading`, and offers the actions
 * `interval` and `calibration`. With an edge router it also speaks UDP.
 */
export function sensorCollector(): Plugin<
  typeof macService | typeof coordinatorService | typeof registryService | typeof offersService,
  typeof sensorsService,
  typeof udpService | typeof edgeRouterService
> {
  return definePlugin({
    name: "sensorCollector",
    needs: [macService, coordinatorService, registryService, offersService],
    uses: [udpService, edgeRouterService],
    provides: [sensorsService],
    setup(context) {
      const sensors = new Collector(context);
      addActions(context.offers, sensors, context.registry);
      context.offers.addExplainer(sensorExplainer);
      return { sensors, start: () => sensors.start(), stop: () => sensors.stop() };
    },
  });
}
