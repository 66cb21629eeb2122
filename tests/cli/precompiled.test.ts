import { cpSync, rmSync, writeFileSync } from "node:fs";
import process from "node:process";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { bytecodeFile, loadBundle, PRECOMPILED } from "../../apps/cli/src/precompiled/load";
import { RUM, run, scratch } from "../support/command";
import { ROOT } from "../support/needs";

async function reportOf(command) {
  const { stdout, stderr } = await run([...command, "sim", "chain.yaml", "--json"]);
  expect(stderr).toBe("");
  return { ...JSON.parse(stdout), cpuSeconds: undefined };
}

test("the Node.js that built the command takes its bytecode", () => {
  for (const command of PRECOMPILED)
    expect(loadBundle(command, pathToFileURL(RUM[1]).href).isPrecompiled).toBe(true);
});

test.each([
  ["missing", (file) => rmSync(file)],
  ["refused", (file) => writeFileSync(file, new Uint8Array(1024))],
])("a simulation is the same if the bytecode is %s", async (_, spoil) => {
  const folder = scratch();
  cpSync(`${ROOT}apps/cli/dist`, folder, { recursive: true });
  writeFileSync(`${folder}/package.json`, '{ "type": "module" }');
  spoil(`${folder}/${bytecodeFile("sim")}`);
  expect(await reportOf([process.execPath, `${folder}/main.js`])).toEqual(await reportOf(RUM));
});
