import { expect, test } from "vitest";
import { applications } from "./applications";

test.each([
  [{}, true],
  [{ rcp: "/dev/ttyACM0" }, false],
  [{ spi: "/dev/spidev0.0" }, false],
  [{ rcp: "/dev/ttyACM0", sensorType: "random-temperature" }, true],
])("whether a node with %j makes a temperature up: %s", (settings, does) => {
  const { apps, sensor } = applications(settings);
  expect([apps.includes("sensor"), sensor.source?.madeUp ?? false]).toEqual([does, does]);
});
