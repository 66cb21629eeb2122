import { definePlugin, type Plugin } from "@rum-mesh/core";
import { ipv6Service, udpService } from "@rum-mesh/ipv6";
import { macService } from "@rum-mesh/mac";
import { pointsService } from "@rum-mesh/points";
import { sensorService } from "./api";
import { checked, type SensorOptions } from "./options";
import { SensorNode } from "./sensor-node";

/**
 * Makes a router or an end node a sensor. Its value is the point `reading`. With Atmel's coordinator or a
 * `server` it speaks over UDP port 61619 if it has IPv6, and else in plain RUM frames; it answers each request in the way that it came.
 * The protocol has one value a node, so a node has one of
 * these: give it further values with {@link sensorPoints}.
 *
 * @throws RangeError for an impossible interval or server.
 */
export function sensor(
  options: SensorOptions = {},
): Plugin<
  typeof macService | typeof pointsService,
  typeof sensorService,
  typeof udpService | typeof ipv6Service
> {
  const settings = checked(options);
  return definePlugin({
    name: "sensor",
    needs: [macService, pointsService],
    uses: [udpService, ipv6Service],
    provides: [sensorService],
    setup(context) {
      if (typeof settings.server === "string" && !context.udp)
        throw new Error(`To report to ${settings.server} a sensor needs IPv6: add ${udpService.providedBy}`);
      const sensorNode = new SensorNode(context, settings);
      return { sensorNode, start: () => sensorNode.start(), stop: () => sensorNode.stop() };
    },
  });
}
