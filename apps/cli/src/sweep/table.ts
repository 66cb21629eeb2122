// A sweep's CSV file: the values of a combination, the seed, what the run came to, and the combination's digest.
import { readFileSync } from "node:fs";
import type { RunReport } from "@rum-mesh/sim";
import { attempt, cannot } from "../errors";
import type { Axis } from "./arguments";
import type { Run } from "./plan";

const COUNTS = [
  "nodes",
  "powered",
  "joined",
  "maxHops",
  "originated",
  "delivered",
  "unreachable",
  "deliveredUnreachable",
  "duplicates",
  "parentChanges",
  "frames",
  "upkeepFrames",
] as const;
/** None is a matter of the computer, such as CPU time, so that a sweep has the same bytes wherever it runs. */
const FIGURES = [
  ...COUNTS,
  "formedAfter",
  "healedAfter",
  "delivery",
  "latencyP50Ms",
  "latencyP99Ms",
  "radioOn",
  "batteryDays",
] as const;

/** Null is an empty cell: never, or nothing to measure. */
export type Figures = Readonly<Record<(typeof FIGURES)[number], number | null>>;

/** `radioOn` is the mean and `batteryDays` the least of the sleeping nodes, or else of all. */
export function figuresOf(report: RunReport, sleepers: readonly number[]): Figures {
  const { perNode, healedAfter, latencyMs, originated, delivered, formedAfter } = report;
  const nodes = sleepers.length > 0 ? sleepers.flatMap((i) => perNode[i] ?? []) : perNode;
  const [shares, days] = [
    nodes.flatMap((node) => node.radioOn ?? []),
    nodes.flatMap((node) => node.batteryDays ?? []),
  ];
  const healed = healedAfter.filter((time) => time !== null);
  return {
    ...(Object.fromEntries(COUNTS.map((key) => [key, report[key]])) as Pick<
      RunReport,
      (typeof COUNTS)[number]
    >),
    formedAfter,
    healedAfter: healed.length > 0 && healed.length === healedAfter.length ? Math.max(...healed) : null,
    delivery: originated > 0 ? delivered / originated : null,
    latencyP50Ms: latencyMs.p50,
    latencyP99Ms: latencyMs.p99,
    radioOn:
      shares.length > 0 ? Number((shares.reduce((a, b) => a + b) / shares.length).toPrecision(4)) : null,
    batteryDays: days.length > 0 ? days.reduce((a, b) => Math.min(a, b)) : null,
  };
}

export function formatHeading(axes: readonly Axis[]): string {
  return `${[...axes.map(({ key }) => cell(key)), "seed", ...FIGURES, "scenario"].join(",")}\n`;
}

export function formatRow({ combination, seed }: Run, figures: Figures): string {
  const numbers = FIGURES.map((key) => figures[key] ?? "");
  return `${[...combination.values.map(cell), seed, ...numbers, combination.digest].join(",")}\n`;
}

/** The figures that a file has for these runs, and how many of its rows are none of theirs. A row that was cut off is not read. */
export function readRows(file: string, runs: readonly Run[]): { found: Map<Run, Figures>; foreign: number } {
  const byId = new Map(runs.map((run) => [`${run.seed} ${run.combination.digest}`, run]));
  const found = new Map<Run, Figures>();
  const text = attempt(() => readFileSync(file, "utf8"), cannot("read", file));
  let foreign = 0;
  for (const line of text.split(/\r?\n/).slice(1).filter(Boolean)) {
    // From the end, where no cell is quoted.
    const [seed, ...cells] = line.split(",").slice(-FIGURES.length - 2);
    const run = byId.get(`${seed ?? ""} ${cells.pop() ?? ""}`);
    const figures = Object.fromEntries(
      FIGURES.map((key, i) => [key, cells[i] ? Number(cells[i]) : null]),
    ) as Figures;
    if (run && formatRow(run, figures) === `${line}\n` && !line.includes("NaN")) found.set(run, figures);
    else foreign++;
  }
  return { found, foreign };
}

/** A spreadsheet would take text that begins with one of these for a formula. */
function cell(value: string): string {
  const text = /^[=+\-@]/.test(value) && !Number.isFinite(Number(value)) ? `'${value}` : value;
  return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
