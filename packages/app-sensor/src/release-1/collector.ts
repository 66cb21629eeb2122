import type { AnyPlugin, Lifecycle } from "@rum-mesh/core";
import { pointRegistry, registryService } from "@rum-mesh/points";
import type { SensorCollectorOptions } from "../collector/api";
import { asPointStore } from "./readings";

/** A collector that is given the store or the time of day provides the registry too, which has those now. */
export function withOwnRegistry<Collector extends AnyPlugin>(
  collector: Collector,
  { store, now }: SensorCollectorOptions,
): Collector {
  const inner = pointRegistry({ store: store && asPointStore(store), now });
  return {
    ...collector,
    needs: collector.needs?.filter((service) => service !== registryService),
    provides: [...(collector.provides ?? []), registryService],
    setup(context: Parameters<typeof inner.setup>[0]): Lifecycle {
      const points = inner.setup(context);
      const sensors = collector.setup({ ...context, registry: points.registry } as never);
      return {
        ...points,
        ...sensors,
        async stop() {
          await sensors.stop?.();
          await points.stop?.();
        },
      };
    },
  };
}
