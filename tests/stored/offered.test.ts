// A program or script that follows the manual of release 2 keeps working.
import { expect, test } from "vitest";
import { commands } from "../../apps/cli/src/commands";
import { typeErrors } from "#support/compiler";
import { serve } from "#support/serving";
import { read } from "./samples";

const rowsOf = (file) =>
  read(`release-2/${file}`)
    .trim()
    .split("\n")
    .map((line) => line.trim().split(" "));

test.each(rowsOf("flags.txt"))("`rum %s` has all its options", (name, ...flags) => {
  const help = commands()
    .find((command) => command.name() === name)
    .helpInformation();
  expect(help.match(/(?<=^ {2}(-\w, )?)--[\w-]+/gm)).toEqual(expect.arrayContaining(flags));
});

test("the API has every route", async () => {
  const routesOf = ({ paths }) =>
    Object.entries(paths).flatMap(([path, methods]) => Object.keys(methods).map((verb) => `${verb} ${path}`));
  const offered = routesOf(await (await serve(["up"])).get("openapi.json"));
  const promised = routesOf(JSON.parse(read("release-2/openapi.json")));
  expect(promised.filter((route) => !offered.includes(route))).toEqual([]);
});

test("each package exports every name, and what was a value is one", () => {
  const isType = (name) => /^[A-Z][a-z]/.test(name) && !/(Error|Reader|Writer|LowpanReceiver)$/.test(name);
  const lines = rowsOf("names.txt")
    .flatMap(([from, ...names]) =>
      names.map((name) => [name, /Compliance$/.test(name) ? "hal/testing" : from]),
    )
    .map(
      ([name, from], i) =>
        `export { ${isType(name) ? "type" : ""} ${name} as _${i} } from "@rum-mesh/${from}";`,
    );
  expect(typeErrors({ names: lines.join("\n") })).toEqual({ names: [] });
});
