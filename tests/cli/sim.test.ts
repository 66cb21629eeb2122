import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { rum, run, scratch } from "../support/command";
import { needs, ROOT } from "../support/needs";

const report = async (...args) => JSON.parse((await rum("sim", "--json", ...args)).stdout);

test("chain.yaml delivers 160 of 160", async () => {
  expect(await report(`${ROOT}scenarios/chain.yaml`)).toMatchObject({
    seed: 1,
    nodes: 6,
    simulatedSeconds: 120,
    powered: 6,
    joined: 6,
    healedAfter: [],
    maxHops: 5,
    originated: 160,
    delivered: 160,
    duplicates: 0,
  });
  expect((await rum("sim", "chain.yaml")).stdout).toContain("160 of 160 (100%)");
});

test("grid-100.yaml forms completely", async () => {
  expect(await report("grid-100.yaml")).toMatchObject({ joined: 100, formedAfter: expect.any(Number) });
});

test("the same seed gives the same capture, byte for byte, and another seed another", async () => {
  const folder = scratch();
  const capture = async (name, seed) => {
    await rum("sim", "chain.yaml", "--seed", seed, "--pcap", `${folder}/${name}`);
    return readFileSync(`${folder}/${name}`);
  };
  const [first, again, other] = await Promise.all([capture("a", "7"), capture("b", "7"), capture("c", "8")]);
  expect([first.equals(again), first.equals(other)]).toEqual([true, false]);
});

test("tshark reads every frame of a capture, at its virtual time and with a good FCS", async (context) => {
  needs(context, "tshark");
  const file = `${scratch()}/air.pcap`;
  const { frames } = await report("chain.yaml", "--pcap", file);
  const { stdout } = await run([
    "tshark",
    "-r",
    file,
    "-T",
    "fields",
    "-e",
    "frame.time_epoch",
    "-e",
    "wpan.fcs_ok",
    "-e",
    "wpan.frame_type",
  ]);
  const rows = stdout
    .trim()
    .split("\n")
    .map((line) => line.split("\t"));
  expect(rows).toHaveLength(frames);
  expect(Number(rows.at(-1)[0])).toBeLessThan(120);
  // A RUM beacon lacks fields that tshark expects, so it never gets as far as the FCS.
  expect(
    new Set(rows.filter(([, , type]) => Number(type) !== 0).map(([, good]) => good.replace("True", "1"))),
  ).toEqual(new Set(["1"]));
});

test("a wrong scenario exits 2 and names the line and the key", async () => {
  const file = `${scratch()}/wrong.yaml`;
  writeFileSync(file, "nodes:\n  - { name: C, role: coordinator }\n  - { name: R, role: ruoter }\n");
  expect(await rum("sim", file)).toEqual({
    status: 2,
    stdout: "",
    stderr: `rum: ${file}: line 3: nodes[1].role: cannot be "ruoter": did you mean "router"?\n`,
  });
});

test.each([
  [["sim"], "missing required argument"],
  [["sim", "absent.yaml"], "no such file"],
  [["sim", "chain.yaml", "--seed", "x"], "whole number"],
  [["sim", "chain.yaml", "--pcap", "/absent/air.pcap"], "its folder does not exist"],
  [["smi"], "Did you mean sim?"],
])("rum %j exits 2 with the cause and no stack", async (args, cause) => {
  const { status, stderr } = await rum(...args);
  expect([status, stderr]).toEqual([2, expect.stringContaining(cause)]);
  expect(stderr).not.toMatch(/^\s+at /m);
});
