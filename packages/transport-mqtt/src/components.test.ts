import { expect, test } from "vitest";
import { componentOf, valueTemplateOf } from "./components";

const number = (spec, writable = false) => componentOf({ name: "x", type: "number", writable, ...spec })[1];

test.each([
  [{ kind: "water", unit: "l" }, "water", "total_increasing", "L"],
  [{ kind: "gas", unit: "m3" }, "gas", "total_increasing", "m³"],
  [{ kind: "gas", unit: "ppm" }, undefined, "measurement", "ppm"],
  [{ kind: "energy", unit: "J" }, "energy", "total_increasing", "J"],
  [{ kind: "energy", unit: "kWh", total: false }, "energy", "total", "kWh"],
  [{ kind: "precipitation", unit: "mm", total: true }, "precipitation", "total_increasing", "mm"],
  [{ kind: "power", unit: "W", total: true }, undefined, "total_increasing", "W"],
  [{ kind: "count" }, undefined, "total_increasing", undefined],
  [{ kind: "pm25", unit: "µg/m³" }, "pm25", "measurement", "µg/m³"],
  [{ kind: "ph", unit: "pH" }, "ph", "measurement", undefined],
  [{ kind: "wind_direction", unit: "°" }, "wind_direction", "measurement_angle", "°"],
  [{ kind: "speed", unit: "rpm" }, undefined, "measurement", "rpm"],
])("the reading %j has the class %s, as %s", (spec, device_class, state_class, unit_of_measurement) =>
  expect(number(spec)).toEqual({ device_class, state_class, unit_of_measurement }),
);

test.each([
  [{ min: 0, max: 255 }, { step: 1 }],
  [{ min: 5, max: 30 }, { step: 0.1 }],
  [{ min: 5, max: 30, step: 0.5 }, { step: 0.5 }],
  [{ step: 1e-6 }, { step: 0.001 }],
  [{ min: 2e9 }, { min: 2e9, max: 2e12 }],
  [{ max: -2e9 }, { min: -2e12, max: -2e9 }],
])("the control %j has %j", (spec, config) => expect(number(spec, true)).toMatchObject(config));

test("a choice that Home Assistant takes for no state has another name there, both ways", () => {
  const point = { name: "x", type: "choice", choices: ["none", "eco"], writable: true };
  expect(componentOf(point)).toEqual([
    "select",
    { options: ["(none)", "eco"], command_template: '{{ {"(none)":"none"}.get(value, value) }}' },
  ]);
  expect(valueTemplateOf(point)).toBe('{{ {"none":"(none)"}.get(value_json.value, value_json.value) }}');
});
