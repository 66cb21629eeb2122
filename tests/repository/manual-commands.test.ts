import { mkdirSync, writeFileSync } from "node:fs";
import process from "node:process";
import { parse } from "yaml";
import { expect, test } from "vitest";
import { commands } from "../../apps/cli/src/commands";
import { scenarioSchema } from "../../packages/sim/src/scenario/schema";
import { namespace, RUM, run, scratch, shownPattern, start } from "#support/command";
import { needs, ROOT } from "#support/needs";
import { blocks, PAGES, read } from "./pages";

/** A test in the browser follows this one. */
const FOLLOWED = "docs/planning.md";

test.for(PAGES.filter((page) => page !== FOLLOWED && blocks(page, "console").length > 0))(
  "the commands of %s print what it shows",
  async (page, context) => {
    needs(context, "root", "ip", "ping", "nc", "curl", "mosquitto", "tshark", "coap-client-notls");
    const [inside, cwd] = [await namespace(), scratch()];
    const tools = { rum: RUM.map((word) => `'${word}'`).join(" "), sudo: "" };
    mkdirSync(`${cwd}/bin`);
    for (const [name, command] of Object.entries(tools))
      writeFileSync(`${cwd}/bin/${name}`, `#!/bin/sh\nexec ${command} "$@"\n`, { mode: 0o755 });
    const options = { cwd, env: { ...process.env, PATH: `${cwd}/bin:${process.env.PATH}` } };

    for (const [, name, text] of read(page).matchAll(/^Save this as `(.+?)`[^]*?^```\w+\n([^]*?)^```/gm))
      writeFileSync(`${cwd}/${name}`, text);

    let network;
    for (const step of blocks(page, "console").flatMap((block) => block.split(/^\$ /m).slice(1))) {
      const [line, ...shown] = step.trimEnd().split("\n");
      const command = line.replaceAll("/tmp/", `${cwd}/`).replace(/apps\/cli|tools\/wireshark/, `${ROOT}$&`);
      const pattern = shownPattern(shown);
      const inBackground = () => start(inside("sh", "-c", `exec ${command.replace(/ &$/, "")}`), options);
      const [, variable, value] = /^([A-Z]+)=(\S+)$/.exec(command) ?? [];
      if (variable) {
        options.env[variable] = value;
      } else if (/ (up|coordinator)\b/.test(command)) {
        await network?.stop();
        network = inBackground();
        await network.until(/ up\b/.test(command) ? /Ctrl-C stops/ : /formed PAN/);
        await network.until(pattern);
      } else if (command.endsWith(" &")) {
        await inBackground().until(pattern);
      } else {
        // A loaded machine can outlast the one second that nc waits.
        const patient = command.replace(/-w ?1/, "-w3");
        const { status, stdout, stderr } = await run(inside("sh", "-c", patient), options);
        expect([status, stdout], `${command}\n${stderr}`).toEqual([0, expect.stringMatching(pattern)]);
      }
    }
  },
);

/** Reads a command line as `rum` does, and does nothing. */
function parseOnly([name, ...words]) {
  const command = commands().find((each) => each.name() === name);
  command.exitOverride().configureOutput({ writeErr() {} });
  command.action(() => {}).parse(words, { from: "user" });
}

test.for(PAGES.filter((page) => blocks(page, "sh").length > 0))(
  "the shell, pnpm and rum can read the commands of %s that need hardware or a person",
  async (page) => {
    const script = blocks(page, "sh").join("");
    expect(await run(["sh", "-n"], { input: script })).toMatchObject({ status: 0 });
    const { scripts } = JSON.parse(read("package.json"));
    for (const [, name] of script.matchAll(/pnpm@10 (\S+)/g)) expect(scripts).toHaveProperty(name);
    for (const [line, rest] of script.matchAll(/^(?:sudo |npx -y pnpm@10 )?rum[ -]([^#&|\n]+)/gm))
      expect(() => parseOnly(rest.trim().split(/ +/)), line).not.toThrow();
  },
);

test("each YAML sample is a scenario, a part of one, or a configuration of an end node or a coordinator", () => {
  const samples = PAGES.flatMap((page) => blocks(page, "yaml"));
  const builds = commands()
    .filter((each) => ["end-node", "coordinator"].includes(each.name()))
    .map(({ options }) => options.map((option) => option.attributeName()));
  const isScenario = (content) => scenarioSchema.safeParse(content).success;
  const isRight = (content) =>
    isScenario(content) ||
    isScenario({ nodes: [{ name: "C", role: "coordinator", ...content }] }) ||
    builds.some((options) => Object.keys(content).every((key) => ["version", ...options].includes(key)));
  expect(samples.length).toBeGreaterThan(8);
  expect(samples.filter((text) => !isRight(parse(text)))).toEqual([]);
});
