import { seconds } from "@rum-mesh/hal";
import * as usual from "@rum-mesh/mac";
import { atmelSupport } from "@rum-mesh/mac-atmel";
import { conflictReports, conflictResolver } from "@rum-mesh/mac-conflicts";
import { loadShedding } from "@rum-mesh/mac-congestion";
import { coordinator, endNode, router } from "@rum-mesh/mac-core";
import { dutyCycle } from "@rum-mesh/mac-duty-cycle";
import { keyClient, keyManager } from "@rum-mesh/mac-keys";
import { linkMonitor, linkReports } from "@rum-mesh/mac-links";
import { linkSecurity } from "@rum-mesh/mac-security";
import { describe, expect, test } from "vitest";
import { bench, inbox, PAN } from "#support/network";
import { macInBundle } from "../../../tools/bundles/end-node.js";

const key = new Uint8Array(16).fill(7);

/** By package: the plugin of a member, and that of the coordinator. */
const EXTENSIONS = {
  "mac-atmel": [atmelSupport, atmelSupport],
  "mac-conflicts": [conflictReports, conflictResolver],
  "mac-congestion": [loadShedding, loadShedding],
  "mac-duty-cycle": [dutyCycle, dutyCycle],
  "mac-keys": [keyClient, keyManager],
  "mac-links": [linkReports, linkMonitor],
  "mac-security": [linkSecurity, linkSecurity],
};

describe.each([
  [["mac-atmel"]],
  [["mac-conflicts"]],
  [["mac-congestion"]],
  [["mac-duty-cycle"]],
  [["mac-keys"]],
  [["mac-links"]],
  [["mac-keys", "mac-security"]],
])("without %j", (omitted) => {
  const kept = Object.keys(EXTENSIONS).filter((name) => !omitted.includes(name));
  const plugins = (side) => kept.map((name) => EXTENSIONS[name][side]({ key }));
  const usualOptions = kept.includes("mac-security") ? { ...PAN, key } : PAN;

  test.each([
    ["its like", () => [coordinator(PAN), ...plugins(1)], () => [router(PAN), ...plugins(0)]],
    ["the usual coordinator", () => [usual.coordinator(usualOptions)], () => [router(PAN), ...plugins(0)]],
    ["the usual router", () => [coordinator(PAN), ...plugins(1)], () => [usual.router(usualOptions)]],
  ])("a node keeps a tree with %s", async (_, top, middle) => {
    const { sim, add } = bench();
    const root = await add([], top());
    const leaf = await add([await add([root], middle())], [endNode(PAN), ...plugins(0)]);
    const [up, down] = [inbox(root), inbox(leaf)];
    await sim.run(seconds(300));
    await sim.settle(Promise.all([leaf.mac.send(0, Uint8Array.of(1)), root.mac.send(2, Uint8Array.of(2))]));
    await sim.run(seconds(1));
    expect([up, down]).toEqual([[{ origin: 2, payload: [1] }], [{ origin: 0, payload: [2] }]]);
  });

  test("a bundle of all three roles has none of its code", async () => {
    const paths = await macInBundle(["mac-core", ...kept]);
    const packages = new Set(paths.map(({ path }) => path.split("/")[1]));
    expect([...packages].sort()).toEqual(["mac-core", "mac-frames", ...kept].sort());
  });
});
