import * as z from "zod";
import { blaming } from "../errors";
import { type Operation, operation } from "../operation";
import type { Site } from "../site";
import { nodeView, position } from "../views";
import { nodeParams } from "./fields";

export function nodeRoutes(site: Site): Operation[] {
  return [
    operation({
      id: "listNodes",
      route: "GET /api/nodes",
      summary: "The coordinator and every node in its table, by short address",
      answer: z.array(nodeView),
      handle() {
        site.root();
        return site.nodes();
      },
    }),
    operation({
      id: "getNode",
      route: "GET /api/nodes/{node}",
      summary: "One node",
      params: nodeParams,
      answer: nodeView,
      handle: ({ params }) => site.find(params.node),
    }),
    operation({
      id: "removeNode",
      route: "DELETE /api/nodes/{node}",
      stores: true,
      summary: "Take a node out of the network, and ban it until it is allowed again",
      params: nodeParams,
      handle: ({ params }) => site.root().coordinator.remove(site.findMember(params.node).address),
    }),
    operation({
      id: "renameNode",
      route: "PUT /api/nodes/{node}/name",
      stores: true,
      summary: "Name a node. The coordinator keeps the whole name, and a sensor its first 8 bytes",
      params: nodeParams,
      body: z.strictObject({ name: z.string().describe("Up to 64 characters. The empty name removes it") }),
      answer: nodeView,
      async handle({ params, body }) {
        const { address, eui64 } = site.findMember(params.node);
        await blaming("name", () => site.service("registry").setName(address, body.name));
        return site.find(eui64);
      },
    }),
    operation({
      id: "pinNode",
      route: "PUT /api/nodes/{node}/position",
      stores: true,
      summary: "Pin a node on the map, or with null let it go",
      params: nodeParams,
      body: z.strictObject({ position: position.nullable() }),
      handle: ({ params, body }) => site.pins.set(site.find(params.node).eui64, body.position),
    }),
    operation({
      id: "locateNode",
      route: "PUT /api/nodes/{node}/location",
      stores: true,
      summary:
        "Say where a real node stands on the floor plan, in metres, or with null that this is not known",
      params: nodeParams,
      body: z.strictObject({ location: position.nullable() }),
      handle: ({ params, body }) => site.locations.set(site.find(params.node).eui64, body.location),
    }),
  ];
}
