import type { ReadingStore } from "@rum-mesh/app-sensor";
import type { PointStore } from "@rum-mesh/points";

export type { ReadingStore };

const point = "reading";

/** The one point that the sensor application has. */
export function sensorReadingsIn(store: PointStore): ReadingStore {
  return {
    append: (reading) => store.append([{ ...reading, point }]),
    history: (eui64, query) =>
      store.history(eui64, point, query).map(({ time, address, name, value, units, madeUp }) => ({
        time,
        eui64,
        address,
        name,
        value: Number(value),
        units,
        ...(madeUp && { madeUp }),
      })),
  };
}
