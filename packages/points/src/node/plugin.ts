import { type AssuredService, definePlugin, type Plugin } from "@rum-mesh/core";
import { macService } from "@rum-mesh/mac";
import type { OwnPoints } from "../api";
import { cutTo, MAX_TEXT_BYTES } from "../point";
import { Reporter } from "./reporter";

/** The need for {@link OwnPoints}, as `points`. A node gets them by having a plugin that needs them. */
export const pointsService: AssuredService<"points", OwnPoints> = {
  name: "points",
  providedBy: "points() from @rum-mesh/points",
  catches: ["control"],
  fallback: points,
};

/**
 * A node's half, which provides `points`. List it only to have `node.points` typed, or to give the node a name: a
 * coordinator that has none for it takes the first 64 bytes.
 */
export function points({ name = "" }: { readonly name?: string } = {}): Plugin<
  typeof macService,
  typeof pointsService
> {
  return definePlugin({
    name: "points",
    needs: [macService],
    provides: [pointsService],
    setup: (context) => ({ points: new Reporter(context, cutTo(MAX_TEXT_BYTES, name)).points }),
  });
}
