import { definePlugin, type Plugin } from "@rum-mesh/core";
import { ipv6Service, udpService } from "@rum-mesh/ipv6";
import { macService } from "@rum-mesh/mac";
import { checked, type SensorOptions } from "./options";
import { SensorNode } from "./sensor-node";

/**
 * Makes a router or an end node a sensor. It reports over UDP port 61619 if it has IPv6, and else in
 * plain RUM frames; it answers each request in the way that it came.
 *
 * @throws RangeError for an impossible interval or server.
 */
export function sensor(
  options: SensorOptions = {},
): Plugin<typeof macService, never, typeof udpService | typeof ipv6Service> {
  const settings = checked(options);
  return definePlugin({
    name: "sensor",
    needs: [macService],
    uses: [udpService, ipv6Service],
    setup(context) {
      if (typeof settings.server === "string" && !context.udp)
        throw new Error(`To report to ${settings.server} a sensor needs IPv6: add ${udpService.providedBy}`);
      return new SensorNode(context, settings);
    },
  });
}
