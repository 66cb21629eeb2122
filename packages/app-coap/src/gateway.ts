import {
  type CoapAnswer,
  type CoapRequest,
  coapService,
  ContentFormat,
  formatLinks,
  type Link,
} from "@rum-mesh/coap";
import { definePlugin, type Plugin } from "@rum-mesh/core";
import { COORDINATOR, coordinatorService } from "@rum-mesh/mac";
import { registryService } from "@rum-mesh/points";
import { attributesOf, representPoint } from "./formats";

const NOT_FOUND: CoapAnswer = { code: "4.04", payload: "Not found" };

/**
 * For a coordinator: serves the last value of every node's points at `/nodes/ADDRESS/NAME`, with its age, so that one
 * which sleeps can be read at once. It takes no writes.
 */
export function coapGateway(): Plugin<
  typeof coapService | typeof coordinatorService | typeof registryService
> {
  return definePlugin({
    name: "coapGateway",
    needs: [coapService, coordinatorService, registryService],
    setup({ coap, coordinator, registry }) {
      function GET({ options }: CoapRequest): CoapAnswer {
        const { uriPath: [, node, name, further] = [], uriQuery, accept = ContentFormat.senmlJson } = options;
        const listing = (links: Link[]) => ({
          options: { contentFormat: ContentFormat.links },
          payload: formatLinks(links, uriQuery),
        });
        if (node === undefined)
          return listing(
            coordinator.nodes().map(({ address }) => ({
              href: `/nodes/${address}`,
              attributes: { title: registry.name(address) },
            })),
          );

        const address = Number(node);
        const isKnown = String(address) === node && (address === COORDINATOR || coordinator.node(address));
        if (!isKnown || further !== undefined) return NOT_FOUND;
        const points = registry.points(address);
        if (name === undefined)
          return listing(
            points.map((point) => ({
              href: `/nodes/${address}/${point.name}`,
              attributes: { ...attributesOf(point), if: "core.s", obs: true },
            })),
          );
        const point = points.find((each) => each.name === name);
        return point
          ? representPoint(point, point.value, (registry.now() - (point.time ?? 0)) / 1000, accept)
          : NOT_FOUND;
      }

      const served = coap.serve("/nodes", {
        attributes: { ct: ContentFormat.links },
        observable: true,
        subtree: true,
        GET,
      });
      registry.on("changed", ({ address, point }) => served.changed(`/nodes/${address}/${point.name}`));
      registry.on("declared", ({ address }) => {
        served.changed("/nodes");
        served.changed(`/nodes/${address}`);
      });
      return {};
    },
  });
}
