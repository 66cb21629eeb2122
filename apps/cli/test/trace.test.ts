import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { bothWays, k7 } from "#support/scenarios";
import { rum, scratch } from "#support/command";
import { serve } from "#support/serving";

/** Node 3 hears node 2, and nobody hears it. */
const ROWS = [...bothWays(0, 1), ...bothWays(1, 2), [0, 2, 3, 1]];

function site(trace) {
  const folder = scratch();
  writeFileSync(`${folder}/site.k7`, trace);
  const flow = "every: 1s, start: 30s, until: 40s";
  writeFileSync(
    `${folder}/site.yaml`,
    `duration: 1min\nnetwork: { channel: 20 }\nmedium: { trace: { file: site.k7 } }
traffic: [{ from: all, to: n0, ${flow} }, { from: n0, to: n2, ${flow} }]`,
  );
  return `${folder}/site.yaml`;
}

test("a run on a trace tells what had no path, each direction and the upkeep, as text and as a page", async () => {
  const file = site(k7(ROWS));
  const { stdout } = await rum("sim", file, "--report", `${file}.html`);
  expect(stdout).toMatch(/unreachable +10 had no path of good links; delivered 30 of 30 \(100%\)/);
  expect(stdout).toMatch(/up +20 of 20 \(100%\) that had a path\ndown +10 of 10 \(100%\)\n/);
  expect(stdout).toMatch(/; [1-9]\d* for upkeep\nparents +0 changes/);
  expect(readFileSync(`${file}.html`, "utf8")).toMatch(
    /Unreachable<\/dt><dd><b>10<.*Upkeep.*Changes of parent/,
  );
});

test("the summary of seeds adds those up", async () => {
  const { summary, runs } = JSON.parse(
    (await rum("sim", site(k7(ROWS)), "--seeds", "1..2", "--json")).stdout,
  );
  expect(summary).toMatchObject({
    unreachable: 20,
    up: { originated: 60, delivered: 40, unreachable: 20, deliveredUnreachable: 0 },
    upkeepFrames: runs[0].upkeepFrames + runs[1].upkeepFrames,
  });
});

test("a bad trace is a wrong usage, and names its line", async () =>
  expect(await rum("sim", site(k7([...ROWS, [0, 0, 2, 7]])))).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("site.k7: line 8: pdr"),
  }));

test("a live network runs on a trace", async () => {
  const network = await serve(["up", site(k7(ROWS))]);
  await network.until(/n2 joined n1/);
  expect((await network.rum("ping", "n2")).status).toBe(0);
  expect(await network.stop()).toBe(0);
});

test("the built-in building forms, sleepers and all", async () => {
  const { perNode, formedAfter } = JSON.parse((await rum("sim", "building", "--json")).stdout);
  expect(formedAfter).toBeGreaterThan(0);
  expect(perNode.filter(({ radioOn }) => radioOn < 0.05)).toHaveLength(8);
});
