import { formatTable, plural } from "../views/table";
import type { Axis } from "./arguments";
import type { Combination, Run } from "./plan";
import type { Figures } from "./table";

/** Student's t at 97.5%, for 1 to 10 degrees of freedom. */
const STUDENT = [12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262, 2.228];

/** What is summed up: its heading, and what turns its figure into that unit. */
export const MEASURES = {
  delivery: { title: "delivered, %", factor: 100, most: 1 },
  latencyP50Ms: { title: "median latency, ms", factor: 1, most: Infinity },
  latencyP99Ms: { title: "99th percentile, ms", factor: 1, most: Infinity },
  radioOn: { title: "radio on, %", factor: 100, most: 1 },
  batteryDays: { title: "battery, days", factor: 1, most: Infinity },
} as const;

export type Measure = keyof typeof MEASURES;

/** The mean over the seeds, and its 95% confidence interval. One seed gives none. */
export interface Estimate {
  readonly mean: number;
  readonly low: number | null;
  readonly high: number | null;
}

/** Null where no seed had anything to measure. */
export interface Outcome extends Readonly<Record<Measure, Estimate | null>> {
  readonly values: readonly string[];
  readonly seeds: number;
  /** The seeds in which every powered node had a path at the end. */
  readonly allJoined: number;
}

export function outcomesOf(rows: readonly (readonly [Run, Figures])[]): Outcome[] {
  const groups = new Map<Combination, Figures[]>();
  for (const [{ combination }, figures] of rows)
    if (!groups.get(combination)?.push(figures)) groups.set(combination, [figures]);
  return Array.from(groups, ([{ values }, all]) => {
    const estimates = Object.entries(MEASURES).map(([key, { most }]) => [
      key,
      estimate(
        all.flatMap((figures) => figures[key as Measure] ?? []),
        most,
      ),
    ]);
    const allJoined = all.filter(({ joined, powered }) => joined === powered).length;
    return {
      values,
      seeds: all.length,
      allJoined,
      ...(Object.fromEntries(estimates) as Pick<Outcome, Measure>),
    };
  });
}

function estimate(samples: readonly number[], most: number): Estimate | null {
  const count = samples.length;
  if (count === 0) return null;
  const mean = Math.min(samples.reduce((a, b) => a + b) / count, most);
  if (count === 1) return { mean, low: null, high: null };
  const freedom = count - 1;
  const variance = samples.reduce((sum, sample) => sum + (sample - mean) ** 2, 0) / freedom;
  // Past the table, the first terms of its expansion around the normal distribution are within 0.003.
  const t = STUDENT[freedom - 1] ?? 1.96 + 2.372 / freedom + 2.823 / freedom ** 2;
  const half = t * Math.sqrt(variance / count);
  return { mean, low: Math.max(0, mean - half), high: Math.min(most, mean + half) };
}

/** The headings, and a row for each combination. A measure that none has is left out. */
export function tableOf(axes: readonly Axis[], outcomes: readonly Outcome[]): string[][] {
  const measures = (Object.keys(MEASURES) as Measure[]).filter((key) =>
    outcomes.some((outcome) => outcome[key]),
  );
  return [
    [...axes.map(({ key }) => key), "all joined", ...measures.map((key) => MEASURES[key].title)],
    ...outcomes.map((outcome) => [
      ...outcome.values,
      `${outcome.allJoined} of ${outcome.seeds}`,
      ...measures.map((key) => formatEstimate(outcome[key], key)),
    ]),
  ];
}

export function formatOutcomes(axes: readonly Axis[], outcomes: readonly Outcome[]): string {
  return `${formatTable(tableOf(axes, outcomes))}\n\n${describeMethod(outcomes)}`;
}

export function describeMethod(outcomes: readonly Outcome[]): string {
  const seeds = outcomes.reduce((most, outcome) => Math.max(most, outcome.seeds), 0);
  return seeds > 1
    ? `Means over ${plural(seeds, "seed")}, with their 95% confidence intervals.`
    : "One seed gives no confidence intervals: add, say, --seeds 1..10.";
}

function formatEstimate(found: Estimate | null, key: Measure): string {
  if (!found) return "-";
  const { factor } = MEASURES[key];
  // Rounded down, so that only a whole delivery reads as 100.
  const show = (value: number) =>
    String(
      key === "delivery" ? Math.floor(1e5 * value + 1e-9) / 1e3 : Number((factor * value).toPrecision(3)),
    );
  const { mean, low, high } = found;
  return low === null || high === null || show(low) === show(high)
    ? show(mean)
    : `${show(mean)} (${show(low)} to ${show(high)})`;
}
