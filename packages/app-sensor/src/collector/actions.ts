import { seconds } from "@rum-mesh/hal";
import {
  type ActionValues,
  confirmed,
  intervalSetting,
  MAIN_POINT,
  type Offers,
  type PointRegistry,
  type PointState,
  type Suitability,
} from "@rum-mesh/points";
import { MAX_INTERVAL_SECONDS } from "../interval";
import { Setting } from "../point";
import type { SensorCollector } from "./api";

/** Offers a sensor's interval and calibration. */
export function addActions(offers: Offers, sensors: SensorCollector, registry: PointRegistry): void {
  /** A node that declares nothing may be one of Atmel's, which are silent until they are given an interval. */
  function having(setting: string): (address: number) => Suitability {
    return (address) => {
      const { standIn } = registry.settings(address).find(({ name }) => name === setting) ?? {};
      if (registry.declares(address)) return standIn === false;
      return registry.points(address).some(({ name }) => name === MAIN_POINT) || "maybe";
    };
  }

  /** Those of a node that has no sensor application. The action then sets them all. */
  function intervalsOf(address: number): PointState[] {
    const settings = registry.settings(address);
    if (settings.some(({ name, standIn }) => name === Setting.interval && !standIn)) return [];
    const names = registry.points(address).map(({ name }) => intervalSetting(name));
    return settings.filter(({ name, writable, standIn }) => writable && !standIn && names.includes(name));
  }

  offers.addAction<{ interval: number }>({
    name: "interval",
    kind: "set",
    label: "Interval",
    description: "Seconds between readings. 0 stops them.",
    input: {
      interval: {
        type: "number",
        label: "Seconds between readings",
        unit: "seconds",
        min: 0,
        max: MAX_INTERVAL_SECONDS,
        step: 0.1,
      },
    },
    controls: [Setting.interval],
    suits: (address) => intervalsOf(address).length > 0 || having(Setting.interval)(address),
    current(address) {
      const [value, ...others] = intervalsOf(address).map((each) => each.value);
      if (value !== undefined) return others.every((other) => other === value) ? value : undefined;
      const interval = sensors.interval(address);
      return interval && interval / seconds(1);
    },
    async handle(address, { interval }, { expires } = {}) {
      const settings = intervalsOf(address);
      if (settings.length === 0) await sensors.setInterval(address, seconds(interval), { timeout: expires });
      await Promise.all(
        settings.map(({ name }) => confirmed(registry.write(address, name, interval, { expires }))),
      );
    },
  });
  offers.addAction({
    name: "calibration",
    kind: "get",
    description: "Ask a node how many points its calibration has",
    output: { points: { type: "number", min: 1, max: 2 }, units: { type: "text" } },
    handle: async (address) => ({ ...(await sensors.calibrationInfo(address)) }),
  });
  offers.addAction<{ point: 0 | 1; value: number }>({
    name: "calibration",
    kind: "run",
    label: "Calibration",
    verb: "Calibrate",
    description:
      "Give the true value of what it measures now. The first point sets the offset; the second, at another value, the gain.",
    input: {
      point: { type: "number", label: "Point", meanings: ["First point", "Second point"], default: 0 },
      value: { type: "number", label: "True value" },
    },
    output: { raw: { type: "number", label: "Raw value" } },
    controls: Setting.calibration,
    suits: having(Setting.calibration[0]),
    async handle(address, { point, value }, { expires } = {}): Promise<ActionValues> {
      const raw = await sensors.calibrate(address, point, value, { timeout: expires });
      return Number.isNaN(raw) ? {} : { raw };
    },
  });
}
