import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { RUM, run, scratch, start } from "#support/command";
import { eventually, serve } from "#support/serving";

const SCENARIO = `
duration: 3min
network: { channel: 20 }
nodes:
  - { name: C, role: coordinator }
  - { name: R, role: router, at: [60, 0], apps: [sensor] }
  - { name: Q, role: router, at: [60, 30] }
  - { name: E, role: end, at: [120, 10], sleep: 2s }
traffic: [{ from: all, to: C, every: 2s, start: 30s, until: 170s }]
`;
const SWEEP = [
  "sim",
  "s.yaml",
  "--set",
  "medium.frameLoss=0,0.3",
  "--set",
  "nodes.E.at=[120,10],[110,0]",
  "--seeds",
  "1..3",
];

function folder() {
  const cwd = scratch();
  writeFileSync(`${cwd}/s.yaml`, SCENARIO);
  return {
    cwd,
    rum: (...words) => run([...RUM, ...words], { cwd }),
    read: (name) => readFileSync(`${cwd}/${name}`, "utf8"),
  };
}

test("a sweep has a row for each combination and seed, with what that run alone reports", async () => {
  const { rum, read } = folder();
  const { stdout } = await rum(...SWEEP, "--csv", "all.csv", "--json");
  const [heading, ...rows] = read("all.csv").trim().split("\n");
  expect(heading).toMatch(/^medium.frameLoss,nodes.E.at,seed,nodes,/);
  expect(rows.map((row) => row.split(",", 4).join())).toEqual(
    ["0", "0.3"].flatMap((loss) =>
      ['"[120,10]"', '"[110,0]"'].flatMap((at) => [1, 2, 3].map((seed) => `${loss},${at},${seed}`)),
    ),
  );
  const column = (row, name) => Number(row.split(",")[heading.split(",").indexOf(name) + 1]);
  const alone = JSON.parse(
    (
      await rum(
        "sim",
        "s.yaml",
        "--set",
        "medium.frameLoss=0.3",
        "--set",
        "nodes.E.at=[110,0]",
        "--seed",
        "3",
        "--json",
      )
    ).stdout,
  );
  expect([column(rows[11], "frames"), column(rows[11], "radioOn")]).toEqual([
    alone.frames,
    alone.perNode[3].radioOn,
  ]);

  const samples = rows.slice(-3).map((row) => column(row, "latencyP50Ms"));
  const mean = samples.reduce((a, b) => a + b) / 3;
  const half = 4.303 * Math.sqrt(samples.reduce((sum, sample) => sum + (sample - mean) ** 2, 0) / 2 / 3);
  const { high, low } = JSON.parse(stdout).combinations[3].latencyP50Ms;
  expect([low, high]).toEqual([expect.closeTo(Math.max(mean - half, 0)), expect.closeTo(mean + half)]);
});

test("shards merge into the same bytes as one run, and only if they are whole and of that sweep", async () => {
  const { rum, read } = folder();
  const whole = await rum(...SWEEP, "--csv", "all.csv", "--report", "all.html");
  for (const i of [1, 2, 3]) await rum(...SWEEP, "--shard", `${i}/3`, "--jobs", "1", "--csv", `${i}.csv`);
  const merge = (args, ...files) =>
    rum(...args, "--csv", "merged.csv", "--report", "merged.html", "--merge", ...files);
  expect((await merge(SWEEP, "3.csv", "1.csv", "2.csv")).stdout).toBe(whole.stdout);
  expect([read("merged.csv"), read("merged.html")]).toEqual([read("all.csv"), read("all.html")]);

  expect(await merge(SWEEP, "1.csv", "2.csv")).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/4 of the 12 runs/),
  });
  const other = await merge([...SWEEP, "--set", "duration=4min"], "1.csv", "2.csv", "3.csv");
  expect(other).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/1.csv has 4 rows of another sweep/),
  });
  expect(read("merged.csv")).toBe(read("all.csv"));
});

test("a sweep that was killed resumes, also with a row cut off", async () => {
  const { cwd, rum, read } = folder();
  const args = [...SWEEP.slice(0, -1), "1..40"];
  const sweep = start([...RUM, ...args, "--csv", "cut.csv"], { cwd });
  await eventually(() => expect(read("cut.csv.partial").split("\n").length).toBeGreaterThan(4));
  await sweep.stop("SIGKILL");
  writeFileSync(`${cwd}/cut.csv.partial`, read("cut.csv.partial").slice(0, -20));
  expect((await rum(...args, "--csv", "cut.csv")).stderr).toMatch(/Resuming: \d+ of 160 runs/);
  await rum(...args, "--csv", "all.csv");
  expect([read("cut.csv"), existsSync(`${cwd}/cut.csv.partial`)]).toEqual([read("all.csv"), false]);
});

test("a wrong value in the last combination is refused before any runs", async () => {
  const { cwd, rum } = folder();
  const { status, stderr } = await rum(
    "sim",
    "s.yaml",
    "--set",
    "network.phy=oqpsk-2450,oqpsk2450",
    "--csv",
    "a.csv",
  );
  expect([status, stderr]).toEqual([2, expect.stringMatching(/did you mean "oqpsk-2450"/)]);
  expect(existsSync(`${cwd}/a.csv.partial`)).toBe(false);
});

test("values stay text in the table and on the page", async () => {
  const { rum, read } = folder();
  await rum("sim", "s.yaml", "--set", "nodes.Q.name==1+1,<script>", "--csv", "a.csv", "--report", "a.html");
  expect(read("a.csv")).toContain("\n'=1+1,1,");
  expect(read("a.html")).toContain("&#60;script&#62;");
  expect(read("a.html")).not.toContain("<script");
});

test("each run of a scenario with plugins has them afresh", async () => {
  const { cwd, rum } = folder();
  const plugin = `let starts = 0; export default { name: "once", setup: (node) => ({ start: () => node.warn("start " + ++starts) }) };`;
  writeFileSync(`${cwd}/once.mjs`, plugin);
  const { status, stderr } = await rum(
    "sim",
    "s.yaml",
    "--set",
    "nodes.Q.plugins=[],[./once.mjs]",
    "--seeds",
    "1..3",
    "--jobs",
    "1",
  );
  expect([status, stderr]).toEqual([0, "seed 1: warning: Q: start 1\n"]);
});

test("a running network exports its links, also those that it does not use, and the scenario runs on them", async () => {
  const { cwd, rum, read } = folder();
  const network = await serve(["up", "s.yaml"], { cwd });
  await eventually(async () => expect(await network.get("nodes")).toHaveLength(4));
  expect((await network.rum("export", "site")).stdout).toMatch(/^4 nodes and 6 links/);
  expect((await network.rum("export", "site")).status).toBe(2);
  expect(read("site/links.k7")).toMatch(/,20,-100,1,\n/);

  const events = (name) => ["--set", `events=[{ at: 5min, powerOff: [${name}] }]`];
  for (const router of ["R", "Q"]) {
    const report = JSON.parse((await rum("sim", "site/scenario.yaml", ...events(router), "--json")).stdout);
    expect(report).toMatchObject({ powered: 3, joined: 3, delivered: report.originated });
  }
});

test("rum up keeps added nodes and walls with --data, and times readings and packets alike", async () => {
  const { cwd } = folder();
  const send = (network, method, path, body) =>
    fetch(`http://127.0.0.1:${network.web}/api/${path}`, { method, body: JSON.stringify(body) });
  const first = await serve(["up", "s.yaml", "--data", "data"], { cwd });
  const walls = [{ from: [30, -5], to: [30, 5], loss: 1 }];
  await send(first, "POST", "simulation/nodes", { name: "new", role: "end", at: [5, 5] });
  await send(first, "PATCH", "simulation/nodes/new", { at: [7, 7] });
  await send(first, "PATCH", "plan", { walls });
  await send(first, "PUT", "simulation/speed", { speed: 100 });
  await eventually(async () => expect((await first.get("network")).simulation.seconds).toBeGreaterThan(200));
  await send(first, "PUT", "simulation/speed", { speed: 0 });
  const [{ reading }, { packets }] = [await first.get("nodes/new"), await first.get("packets?limit=1")];
  expect(Math.abs(Date.parse(reading.time) - Date.parse(packets[0].time))).toBeLessThan(6000);
  await first.stop();

  const second = await serve(["up", "s.yaml", "--data", "data"], { cwd });
  await eventually(async () =>
    expect((await second.get("simulation/nodes")).at(-1)).toMatchObject({
      name: "new",
      at: [7, 7],
      attached: true,
    }),
  );
  expect((await second.get("plan")).walls).toEqual(walls);
  expect((await second.get("network")).time >= reading.time).toBe(true);
});

test("what a plugin prints stays out of a sweep's results, and its end of the process names the run", async () => {
  const { cwd, rum } = folder();
  const sweepWith = (action) => {
    writeFileSync(`${cwd}/p.mjs`, `export default { name: "p", setup: () => ({ start: () => ${action} }) };`);
    return rum(
      "sim",
      "s.yaml",
      "--set",
      "nodes.Q.plugins=[./p.mjs]",
      "--seeds",
      "1..2",
      "--jobs",
      "1",
      "--json",
    );
  };
  const { stdout, stderr } = await sweepWith('console.log("hello")');
  expect([JSON.parse(stdout).runs.length, stderr]).toEqual([2, "hello\nhello\n"]);
  expect(await sweepWith("process.exit(3)")).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/seed 1: .*exited/),
  });
});
