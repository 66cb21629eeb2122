import { readdirSync, symlinkSync, writeFileSync } from "node:fs";
import process from "node:process";
import { expect, test } from "vitest";
import { run, scratch, start } from "#support/command";
import { ROOT } from "#support/needs";
import { ANY_PORTS, eventually } from "#support/serving";

const IMPORTS = `
import { runProgram } from "@rum-mesh/command-line";
import { number } from "@rum-mesh/config-file";
import { coordinatorBuild } from "@rum-mesh/gateway";
import { endNodeBuild, routerBuild } from "@rum-mesh/host";
import { COORDINATOR, macService } from "@rum-mesh/mac";
const pulse = { value: "n", help: "what to send", schema: number(0, 255) };
const saying = (name, text) => ({ name, setup: () => ({ start: () => console.log(text) }) });
`;

/** A program in a user's folder, on the built packages. */
function program(build) {
  const folder = scratch();
  symlinkSync(`${ROOT}tests/node_modules`, `${folder}/node_modules`);
  writeFileSync(`${folder}/main.mjs`, `${IMPORTS}\nawait runProgram(${build});`);
  return (...args) => [process.execPath, `${folder}/main.mjs`, ...args];
}

test("a user's end node and coordinator talk through their own plugins", async () => {
  const root = program(`coordinatorBuild({
    plugins: () => [
      { name: "ear", needs: [macService], setup: ({ mac }) => void mac.on("data", ({ payload }) => console.log("heard", payload[0])) },
      saying("textConsole", "another console"),
    ],
  })`);
  const node = program(`endNodeBuild({
    settings: { pulse },
    defaults: { app: "none", sleep: "1s" },
    plugins: async ({ pulse }) => [
      { name: "heart", needs: [macService], setup: ({ mac }) => void mac.on("joined", () => mac.send(COORDINATOR, Uint8Array.of(pulse))) },
    ],
  })`);
  const gateway = start(root(...ANY_PORTS, "--zep", "0", "--channel", "20"));
  const [[, url], [, zep]] = await Promise.all([/Dashboard: (\S+)/, /ZEP: port (\d+)/].map(gateway.until));
  const member = start(node("--zep", zep, "--channel", "20", "--pulse", "72"));
  await gateway.until(/another console[^]*heard 72/);
  const nodes = async () => JSON.stringify(await (await globalThis.fetch(`${url}/api/nodes`)).json());
  await eventually(async () => expect(await nodes()).toMatch(/"sleepy":true/));
  expect([await member.stop("SIGTERM"), await gateway.stop()]).toEqual([0, 0]);
});

test("an option wins over the file, and that over the build's default", async () => {
  const told = program(`routerBuild({
    settings: { pulse, channel: { ...pulse, default: 200 } },
    defaults: { pulse: 1 },
    plugins({ pulse, channel }) { throw new Error(pulse + " and " + channel); },
  })`);
  const config = `${scratch()}/node.yaml`;
  writeFileSync(config, "pulse: 2");
  const given = [[], ["--config", config], ["--config", config, "--pulse", "3"]];
  const results = await Promise.all(given.map((args) => run(told(...args))));
  // No radio has a channel 200, so the build's own setting has hidden the role's.
  expect(results.map(({ stderr }) => stderr)).toEqual([1, 2, 3].map((n) => `router: ${n} and 200\n`));
});

test("the help has the build's name, options and defaults", async () => {
  const heart = program(
    `endNodeBuild({ name: "heart", settings: { pulse }, defaults: { interval: "1min" } })`,
  );
  const help = (await run(heart("--help"))).stdout.replace(/\s+/g, " ");
  expect(help).toMatch(/^Usage: heart .* readings \(default: 1min\) --.*--sleep .*--pulse <n> what to send/);
});

test("a default for no setting names the nearest", async () => {
  const { status, stderr } = await run(program(`endNodeBuild({ defaults: { slep: "1s" } })`)());
  expect([status, stderr]).toEqual([1, expect.stringMatching(/No setting is named "slep".*"sleep"/)]);
});

test.each([
  ["routerBuild", []],
  ["coordinatorBuild", [...ANY_PORTS, "--zep", "0"]],
])("%s with a plugin that refuses its options makes no file", async (build, args) => {
  const refusing = program(`${build}({ plugins() { throw new RangeError("no such probe"); } })`);
  const folder = scratch();
  const { status, stderr } = await run(refusing(...args, "--data", `${folder}/data`));
  expect([status, stderr, readdirSync(folder)]).toEqual([2, expect.stringContaining("no such probe"), []]);
});
