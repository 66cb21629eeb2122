import { expect, test } from "vitest";
import { impossibility, quantityOf, spellUnit, toBaseUnit } from "./quantities";

test.each([
  ["degC", "°C"],
  ["ug/m3", "µg/m³"],
  ["μS/cm", "µS/cm"],
  ["m^3/h", "m³/h"],
  ["\u2126", "Ω"],
  ["% RH", "%"],
  ["units", "units"],
  ["constructor", "constructor"],
])("%s is spelled %s", (given, usual) => expect(spellUnit(given)).toBe(usual));

test.each([
  [50, "%", "moisture", 0.5, "/"],
  [50, "%", "humidity", 50, "%RH"],
  [50, "%", "battery", 50, "%EL"],
  [212, "°F", undefined, 100, "Cel"],
  [101.3, "kPa", undefined, 101_300, "Pa"],
  [4.7, "kΩ", undefined, 4700, "Ohm"],
  [1500, "L", undefined, 1.5, "m3"],
  [900, "rpm", undefined, 15, "1/s"],
  [-70, "dBm", undefined, -100, "dBW"],
  [2, "kWh", undefined, 7.2e6, "J"],
  [3, "count", undefined, 3, "count"],
])("%d %s of %s is %d %s", (value, unit, kind, wanted, base) => {
  const { scale, offset, unit: found } = toBaseUnit({ kind, unit });
  expect([value * scale + offset, found]).toEqual([expect.closeTo(wanted, 6), base]);
});

test("a kind counts only with one of its units", () => {
  expect(quantityOf({ kind: "gas", unit: "m3" })).toMatchObject({ total: "always" });
  expect(quantityOf({ kind: "gas", unit: "ppm" })).toBeUndefined();
});

test.each([
  [-274, "°C", undefined, "-274 °C cannot be true"],
  [21_500, "°C", undefined, "21500 °C cannot be true. If it is in thousandths, give it scale: 0.001"],
  [-1, "K", "temperature", "-1 K cannot be true"],
  [150, "%", "humidity", "150 % cannot be true"],
  [-5, "ppm", "carbon_dioxide", "-5 ppm cannot be true"],
  [-196, "°C", undefined, undefined],
  [-400, "°F", undefined, undefined],
  [101, "%", "humidity", undefined],
  [-3, "kPa", "pressure", undefined],
  [150, "%", undefined, undefined],
])("%d %s of %s: %s", (value, unit, kind, objection) =>
  expect(impossibility(value, { kind, unit })).toBe(objection),
);
