import { expect, test } from "vitest";
import { pack, runCommands } from "./commands";

const sensors = {
  temperature: { read: () => 22.3 },
  humidity: { read: () => 9.5 },
  light: { read: () => 25 },
};

test.each([
  ["HTL\n", "H9.5T22.3L25.0\n"],
  ["T\r\n", "T22.3\r\n"],
  ["A\n", "A0\n"],
  ["A1\n", "\n"],
  ["A1A\n", "A1\n"],
  ["A1A", "A1"],
  ["X\n", "\xffX\n"],
  ["A7\n", "\xffA7\n"],
])("%j is answered with %j", (request, reply) => {
  expect(runCommands(request, sensors, { on: false }).join("")).toBe(reply);
});

test("a quantity that the board cannot measure is an unknown command", () => {
  expect(runCommands("T", {}, { on: false })).toEqual(["\xffT"]);
  expect(runCommands("T", { temperature: { read: () => NaN } }, { on: false })).toEqual(["\xffT"]);
});

test("answers that do not fit in one datagram go in several, and silence in none", () => {
  expect(pack(["T22.3", "T22.3", "T22.3", "\n"], 11)).toEqual(["T22.3T22.3", "T22.3\n"]);
  expect(pack([""], 11)).toEqual([]);
});
