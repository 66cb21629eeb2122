import { type AssuredService, definePlugin, type Plugin } from "@rum-mesh/core";
import { coordinatorService, macService } from "@rum-mesh/mac";
import type { PointRegistry, PointRegistryOptions } from "./api";
import { Registry } from "./registry";

/** The need for a {@link PointRegistry}, as `registry`. A coordinator without one gets one that keeps values in memory. */
export const registryService: AssuredService<"registry", PointRegistry> = {
  name: "registry",
  providedBy: "pointRegistry() from @rum-mesh/points",
  fallback: () => pointRegistry(),
};

/** The coordinator's half, which provides `registry`. */
export function pointRegistry(
  options: PointRegistryOptions = {},
): Plugin<typeof macService | typeof coordinatorService, typeof registryService> {
  return definePlugin({
    name: "pointRegistry",
    needs: [macService, coordinatorService],
    provides: [registryService],
    setup(context) {
      const registry = new Registry(context, options);
      return { registry, stop: () => registry.stop() };
    },
  });
}
