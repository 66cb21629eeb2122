import { type AssuredService, definePlugin, type Plugin } from "@rum-mesh/core";
import { dutyCycleService, macService } from "@rum-mesh/mac";
import type { OwnPoints } from "../api";
import { CAPACITY } from "./log";
import { Own } from "./own";

/** The need for {@link OwnPoints}, as `points`. A node gets them by having a plugin that needs them. */
export const pointsService: AssuredService<"points", OwnPoints> = {
  name: "points",
  providedBy: "points() from @rum-mesh/points",
  catches: ["control"],
  fallback: points,
};

/** What a node's half can be told. */
export interface PointsOptions {
  /** A coordinator that has no name for the node takes the first 64 bytes. */
  readonly name?: string;
  /** How many values may await the coordinator before the oldest are thinned: 1,000 or more. Default 700,000. */
  readonly capacity?: number;
}

/**
 * A node's half, which provides `points`. List it only to have `node.points` typed, or to give it options.
 *
 * @throws RangeError for too small a capacity.
 */
export function points({ name = "", capacity = CAPACITY }: PointsOptions = {}): Plugin<
  typeof macService,
  typeof pointsService,
  typeof dutyCycleService
> {
  if (!(capacity >= 1000)) throw new RangeError(`A log holds at least 1,000 values, not ${capacity}`);
  return definePlugin({
    name: "points",
    needs: [macService],
    uses: [dutyCycleService],
    provides: [pointsService],
    setup(context) {
      const own = new Own(context, capacity);
      own.name = name;
      return { points: own, stop: () => own.stop() };
    },
  });
}
