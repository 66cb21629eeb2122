import { readFileSync, writeFileSync } from "node:fs";
import { radioCompliance } from "@rum-mesh/hal/testing";
import { expect, test } from "vitest";
import { rum, run, scratch } from "#support/command";
import { needs, ROOT } from "#support/needs";
import { bundle } from "#support/bundle";

const UNIT = readFileSync(`${ROOT}examples/rum-coordinator.service`, "utf8");

test.each([
  [
    "decode-frame",
    'IPSO from 2001:db8:1e1:1:baad:ff:fe00:1 to 2001:db8:1e1:0:459d:ff:fe29:bcf5\n61616 → 61617, 6 bytes: "T22.3\\n"\n',
  ],
  ["custom-role", "Node 1 rang, time 1\nThe bell counts 1\n"],
  ["custom-board", "Node 1 measures 19 °C\n"],
  ["custom-radio", radioCompliance.map(({ name }) => `ok: ${name}\n`).join("")],
])("the example %s runs", async (name, stdout) => {
  const folder = scratch();
  await bundle([`${ROOT}examples/${name}.ts`], folder);
  expect(await run([process.execPath, `${folder}/${name}.mjs`])).toEqual({ status: 0, stdout, stderr: "" });
});

test.each(["strong-parents", "neighbours"])("the example %s has under 60 lines", (name) => {
  expect(readFileSync(`${ROOT}examples/${name}.ts`, "utf8").split("\n").length).toBeLessThan(60);
});

test("the manual's sweep of the parent policy changes the tree", async () => {
  const [, file, set] = /^rum sim (\S+) --set '(.*)'$/m.exec(
    readFileSync(`${ROOT}docs/extending.md`, "utf8"),
  );
  const sim = async (set) => JSON.parse((await rum("sim", ROOT + file, "--set", set, "--json")).stdout);
  const [key, values] = set.split("=");
  const runs = await Promise.all(values.split(",").map((value) => sim(`${key}=${value}`)));
  expect(runs.map(({ perNode }) => perNode.map(({ hops }) => hops))).toEqual([
    [0, 1, 1, 1],
    [0, 1, 2, 3],
  ]);
  expect((await sim(set)).combinations).toMatchObject(
    runs.map(({ latencyMs }) => ({ allJoined: 1, latencyP50Ms: { mean: latencyMs.p50 } })),
  );
});

test("systemd accepts the unit", async (context) => {
  needs(context, "systemd-analyze");
  const path = `${scratch()}/rum-coordinator.service`;
  const verify = (text) => {
    // It also looks for the program, which need not be installed here.
    writeFileSync(path, text.replace("ExecStart=rum ", `ExecStart=${process.execPath} `));
    return run(["systemd-analyze", "verify", path]);
  };
  const { status, stderr } = await verify(UNIT);
  expect([status, stderr.includes("rum-coordinator")]).toEqual([0, false]);
  expect((await verify(UNIT.replace("DynamicUser", "DynamicUsers"))).stderr).toContain("DynamicUsers");
});

test("the unit's command has no option that rum lacks", async () => {
  const [, command, options] = /^ExecStart=rum (\S+) (.*)/m.exec(UNIT);
  const { stdout } = await rum(command, "--help");
  for (const option of options.match(/--\S+/g)) expect(stdout).toContain(`  ${option} <`);
});
