import { seconds } from "@rum-mesh/hal";
import { formatEui64 } from "@rum-mesh/ieee802154";
import type { Keys } from "@rum-mesh/mac";
import * as z from "zod";
import { blaming, Refusal } from "../errors";
import { type Operation, operation } from "../operation";
import type { Site } from "../site";
import { type KeyView, keyView } from "../views";
import { LONGEST_WAIT_SECONDS, nodeParams } from "./fields";

const exclude = z.array(z.string()).default([]).describe("Nodes to leave out");

export function keyRoutes(site: Site): Operation[] {
  function keys(): Keys {
    const { keys } = site.root().coordinator;
    if (keys) return keys;
    throw new Refusal(409, "The network has no key. Start its coordinator with --no-open to give it one");
  }

  const addressesOf = (nodes: readonly string[]) => nodes.map((node) => site.findMember(node).address);

  function view(excluded: readonly string[] = []): KeyView {
    const { nodes, ...status } = keys().status(addressesOf(excluded));
    return {
      ...status,
      nodes: nodes.map(({ address, eui64, hasKey, obstacle = null }) => {
        const name = site.nameOf(address) ?? null;
        return { address, eui64: formatEui64(eui64), name, hasKey, obstacle };
      }),
    };
  }

  return [
    operation({
      id: "getKey",
      route: "GET /api/key",
      summary: "How far a change of key has come, and which nodes have the newest. It never gives the key",
      answer: keyView,
      handle: () => view(),
    }),
    operation({
      id: "surveyKey",
      route: "POST /api/key/survey",
      summary:
        "Which nodes could not follow a change of key. Those that have shown no identity are asked for it",
      body: z.strictObject({ exclude }),
      answer: keyView,
      handle({ body }) {
        keys().survey();
        return view(body.exclude);
      },
    }),
    operation({
      id: "trustNode",
      route: "PUT /api/key/trusted/{node}",
      summary: "Believe a node's unconfirmed identity",
      stores: true,
      params: nodeParams,
      answer: keyView,
      handle({ params }) {
        if (!keys().trust(site.findMember(params.node).address))
          throw new Refusal(400, "has shown no identity that needs confirming", "node");
        return view();
      },
    }),
    operation({
      id: "changeKey",
      route: "POST /api/key/changes",
      summary: "Begin to change the key. That goes on by itself, also after a restart",
      stores: true,
      body: z.strictObject({
        exclude,
        force: z.boolean().default(false).describe("Also if that cuts off nodes that cannot follow"),
        wait: z
          .number()
          .positive()
          .max(LONGEST_WAIT_SECONDS)
          .optional()
          .describe("Seconds that a phase waits for a node"),
      }),
      answer: keyView,
      async handle({ body: { exclude, force, wait } }) {
        const options = { exclude: addressesOf(exclude), force, wait: wait && seconds(wait) };
        await blaming("exclude", () => keys().change(options), 409);
        return view();
      },
    }),
  ];
}
