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
