import { definePlugin, type Plugin } from "@rum-mesh/core";
import { coordinatorService, macService, seamsService } from "@rum-mesh/mac-core";
import { lookAfterChildren } from "./children";
import { answerChildQueries, releaseStrays, remindRouters } from "./coordinator";
import { superviseByEcho } from "./echo";
import { primeRoutes } from "./primers";

/**
 * Lets a node of any role share a tree with nodes that run Atmel's firmware. The core joins and routes as those do. But
 * they answer no keep-alive, never join again unasked, and have faults that their neighbours must allow for.
 */
export function atmelSupport(): Plugin<
  typeof macService | typeof seamsService,
  never,
  typeof coordinatorService
> {
  return definePlugin({
    name: "atmelSupport",
    needs: [macService, seamsService],
    uses: [coordinatorService],
    setup(context) {
      const { mac, seams, coordinator } = context;
      const { member, children, tree } = seams;
      if (member) superviseByEcho(context, mac, seams, member);
      if (member) primeRoutes(mac, seams, member);
      if (children) lookAfterChildren(context, seams, children);
      if (children && tree && coordinator) {
        answerChildQueries(context, mac, coordinator);
        remindRouters(context, seams, tree, coordinator);
        releaseStrays(context, seams, tree, children);
      }
      return {};
    },
  });
}
