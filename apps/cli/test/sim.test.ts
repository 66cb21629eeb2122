import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { RUM, rum, run, scratch } from "#support/command";
import { needs, ROOT } from "#support/needs";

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
  [["sim", "chain.yaml", "--seeds", "5..1"], "such as 1..10"],
  [["smi"], "Did you mean sim?"],
])("rum %j exits 2 with the cause and no stack", async (args, cause) => {
  const { status, stderr } = await rum(...args);
  expect([status, stderr]).toEqual([2, expect.stringContaining(cause)]);
  expect(stderr).not.toMatch(/^\s+at /m);
});

test("--seeds gives each seed's own report, and their sums", async () => {
  const [{ summary, runs }, single] = await Promise.all([
    report("chain.yaml", "--seeds", "1..2,7"),
    report("chain.yaml", "--seed", "7"),
  ]);
  expect(runs.map(({ seed }) => seed)).toEqual([1, 2, 7]);
  expect(runs[2]).toEqual({ ...single, perNode: undefined, cpuSeconds: expect.any(Number) });
  const [min, median, max] = runs.map(({ formedAfter }) => formedAfter).sort((a, b) => a - b);
  expect(summary).toMatchObject({
    seeds: 3,
    allJoined: 3,
    delivered: 480,
    formedAfter: { min, median, max },
  });
});

test("a node that never joins is named, and spoils the summary of every seed", async () => {
  const file = `${scratch()}/apart.yaml`;
  writeFileSync(
    file,
    "duration: 9s\nnodes: [{ name: C, role: coordinator }, { name: Far, role: end, at: [9000, 0] }]",
  );
  expect((await rum("sim", file)).stdout).toMatch(/^no path +Far$/m);
  expect((await rum("sim", file, "--seeds", "1..2")).stdout).toMatch(/in 0 of 2\nformed +never/);
});

test("a run on a terminal, which goes in steps to show progress, is the same run", async (context) => {
  needs(context, "script");
  const [{ stdout }, piped] = await Promise.all([
    run(["script", "-qec", `"${RUM.join('" "')}" sim chain.yaml --json`, "/dev/null"]),
    report("chain.yaml"),
  ]);
  expect(JSON.parse(stdout.slice(stdout.indexOf("{")))).toEqual({ ...piped, cpuSeconds: expect.any(Number) });
});

test("it warns of what comes after the end, and does not list a node that is off as cut off", async () => {
  const file = `${scratch()}/late.yaml`;
  writeFileSync(
    file,
    `duration: 1min
nodes: [{ name: C, role: coordinator }, { name: off, role: end }, { name: far, role: end, at: [900, 0] }]
events: [{ at: 30s, powerOff: ["off"] }, { at: 2min, powerOn: ["off"] }]`,
  );
  const { stdout, stderr } = await rum("sim", file);
  expect(stderr).toContain("events[1] comes after the run's duration of 60 s");
  expect(stdout).toMatch(/^no path +far$/m);
  expect(stdout).not.toContain("120 s");

  const seeds = await rum("sim", file, "--seeds", "1..2");
  expect(seeds.stdout.match(/from event \d/g)).toEqual(["from event 1"]);
  await rum("sim", file, "--report", `${file}.html`);
  expect(readFileSync(`${file}.html`, "utf8")).toMatch(/At 120 s[^]{0,60}after the end of the run/);
});

test("a scenario with a board runs and warns once, from a file and from a pipe", async () => {
  const file = `${scratch()}/board.yaml`;
  const nodes = [
    { name: "C", role: "coordinator" },
    { name: "R", role: "router", at: [10, 0], board: "raven" },
    { name: "E", role: "end", start: "1h" },
  ];
  writeFileSync(file, JSON.stringify({ duration: "20s", network: { channel: 20 }, nodes }));
  const piped = run(["sh", "-c", 'cat "$0" | "$@" sim --json /dev/stdin', file, ...RUM]);
  for (const { stdout, stderr } of [await piped, await rum("sim", "--json", file)]) {
    expect(JSON.parse(stdout).joined).toBe(2);
    expect(stderr.match(/E starts after/g)).toHaveLength(1);
  }
});
