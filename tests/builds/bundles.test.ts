import { expect, test } from "vitest";
import { bundleOf } from "../../tools/bundles/contents.js";
import { macInEndNode } from "../../tools/bundles/end-node.js";

// A service's name, by which the console asks whether a node has it, is in its api.ts and is no code.
const COORDINATOR =
  /^(packages\/(mac-core\/src\/coordinator|edge-router\/src|app-sensor\/src\/collector|app-tftp\/src\/client)\/(?!api\.ts|csv\.ts)|packages\/(transport-(http|mqtt|tun)|gateway|dashboard)\/|packages\/(mac-keys\/src\/(manager|directory)|mac-links\/src\/monitor)\.ts)/;
const ROUTER = /^packages\/mac-core\/src\/(parent|router)\//;
const SIMULATOR = /^packages\/sim[/-]/;

const sourcesIn = (build, pattern) =>
  bundleOf(build)
    .sources.map(({ path }) => path)
    .filter((path) => pattern.test(path));

test.each(["router", "end-node"])("the bundle of the %s has no coordinator code", (build) => {
  expect(sourcesIn("coordinator", COORDINATOR)).toContain("packages/mac-core/src/coordinator/root.ts");
  expect(sourcesIn(build, COORDINATOR)).toEqual([]);
});

test("the bundle of the end node has no router code", () => {
  expect(sourcesIn("router", ROUTER)).toContain("packages/mac-core/src/router/router.ts");
  expect(sourcesIn("end-node", ROUTER)).toEqual([]);
});

test.each(["coordinator", "router", "end-node"])("the bundle of the %s has no simulator", (build) => {
  expect(sourcesIn(build, /^packages\/mac-core\//)).not.toEqual([]);
  expect(sourcesIn(build, SIMULATOR)).toEqual([]);
});

test.each([
  ["mac-core", ["mac-core", "mac-frames"]],
  [
    "mac",
    [
      "mac",
      "mac-atmel",
      "mac-conflicts",
      "mac-congestion",
      "mac-core",
      "mac-duty-cycle",
      "mac-frames",
      "mac-keys",
      "mac-links",
      "mac-security",
    ],
  ],
])("a bundle of endNode from %s has just %j, and no router or coordinator code", async (name, packages) => {
  const paths = (await macInEndNode(name)).map(({ path }) => path);
  expect([...new Set(paths.map((path) => path.split("/")[1]))].sort()).toEqual(packages);
  expect(paths.filter((path) => ROUTER.test(path) || COORDINATOR.test(path))).toEqual([]);
});
