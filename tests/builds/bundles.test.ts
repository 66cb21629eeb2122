import { expect, test } from "vitest";
import { bundleOf } from "../../tools/bundles/contents.js";

// A service's name, by which the console asks whether a node has it, is in its api.ts and is no code.
const COORDINATOR =
  /^(packages\/(mac\/src\/coordinator|edge-router\/src|app-sensor\/src\/collector|app-tftp\/src\/client)\/(?!api\.ts|csv\.ts)|packages\/(transport-(http|mqtt|tun)|gateway|dashboard)\/)/;
const ROUTER = /^packages\/mac\/src\/(parent\/|member\/(router|routing|subtree)\.ts)/;
const SIMULATOR = /^packages\/sim[/-]/;

const sourcesIn = (build, pattern) =>
  bundleOf(build)
    .sources.map(({ path }) => path)
    .filter((path) => pattern.test(path));

test.each(["router", "end-node"])("the bundle of the %s has no coordinator code", (build) => {
  expect(sourcesIn("coordinator", COORDINATOR)).toContain("packages/mac/src/coordinator/root.ts");
  expect(sourcesIn(build, COORDINATOR)).toEqual([]);
});

test("the bundle of the end node has no router code", () => {
  expect(sourcesIn("router", ROUTER)).toContain("packages/mac/src/member/routing.ts");
  expect(sourcesIn("end-node", ROUTER)).toEqual([]);
});

test.each(["coordinator", "router", "end-node"])("the bundle of the %s has no simulator", (build) => {
  expect(sourcesIn(build, /^packages\/mac\//)).not.toEqual([]);
  expect(sourcesIn(build, SIMULATOR)).toEqual([]);
});
