import { readFileSync } from "node:fs";
import { createNetwork, parseScenario } from "@rum-mesh/sim";
import { expect, test } from "vitest";
import { recordRun } from "../src/report";
import { record } from "../src/report/recording";
import { scratch } from "#support/command";

const SCENARIO = `
duration: 200s
nodes:
  - { name: C, role: coordinator }
  - { name: "<script>", role: router }
  - { name: E, role: end, sleep: 2s }
links: [[C, "<script>"], ["<script>", E]]
traffic: [{ from: all, to: C, every: 1s, start: 20s, until: 190s }]
events: [{ at: 100s, powerOff: ["<script>"] }]
`;

async function run(text, watch) {
  const network = createNetwork(parseScenario(text, "test.yaml"));
  const finish = watch?.(network);
  await network.simulation.run(network.scenario.duration);
  return { result: finish?.(), report: { ...network.report(), cpuSeconds: 0 } };
}

test("the recording adds up to the report, shows the outage, and does not change the run", async () => {
  const { result, report } = await run(SCENARIO, record);
  const sum = (key) => result.intervals.reduce((total, interval) => total + interval[key], 0);
  expect([sum("originated"), sum("delivered")]).toEqual([report.originated, report.delivered]);
  expect(result.intervals[30]).toMatchObject({ attached: 3, originated: 4, delivered: 4 });
  expect(result.intervals[70]).toMatchObject({ attached: 1, originated: 2, delivered: 0 });
  expect([...result.latencies.keys()].sort()).toEqual([1, 2]);
  expect(report).toEqual((await run(SCENARIO)).report);
});

test.for([
  [SCENARIO, 5],
  ["nodes: [{ name: C, role: coordinator }]", 3],
])("page %# stands alone, keeps names as text and has only real numbers", async ([scenario, drawings]) => {
  const file = `${scratch()}/run.html`;
  await run(scenario, (network) => recordRun(network, file, "<img>.yaml"));
  const page = readFileSync(file, "utf8");
  expect(page.match(/<svg /g)).toHaveLength(drawings);
  expect(page).not.toMatch(/<script|<img|src=|href=|url\(|NaN|Infinity|undefined/);
});

test("a file that cannot be written is refused before the run", () => {
  const network = createNetwork(parseScenario(SCENARIO, "test.yaml"));
  expect(() => recordRun(network, `${scratch()}/missing/run.html`, "")).toThrow("Cannot write the report");
  expect(() => recordRun(network, `${scratch()}/mine.yaml`, "")).toThrow("looks like a scenario");
});
