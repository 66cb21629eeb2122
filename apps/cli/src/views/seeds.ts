import type { MessageCounts, Scenario } from "@rum-mesh/sim";
import type { SeedReport } from "../sweep/worker";
import { dutyCycleRows, fits } from "./duty-cycle";
import { costRows, deliveryDetails, formatAfter, formatDelivery } from "./report";
import { formatTable, plural } from "./table";

/** Null stands for never, which is later than any time. */
interface Spread {
  readonly min: number | null;
  readonly median: number | null;
  readonly max: number | null;
}

/** Totals over all the runs, and the spread of their times. */
export function summarise(runs: readonly SeedReport[]) {
  const total = (key: "duplicates" | "frames" | "upkeepFrames" | "parentChanges" | "cpuSeconds") =>
    runs.reduce((sum, run) => sum + run[key], 0);
  return {
    seeds: runs.length,
    allJoined: runs.filter(({ joined, powered }) => joined === powered).length,
    formedAfter: spread(runs.map(({ formedAfter }) => formedAfter)),
    healedAfter: (runs[0]?.healedAfter ?? []).map((_, i) =>
      spread(runs.map(({ healedAfter }) => healedAfter[i] ?? null)),
    ),
    parentChanges: total("parentChanges"),
    ...addUp(runs),
    up: addUp(runs.map(({ up }) => up)),
    down: addUp(runs.map(({ down }) => down)),
    duplicates: total("duplicates"),
    frames: total("frames"),
    upkeepFrames: total("upkeepFrames"),
    cpuSeconds: total("cpuSeconds"),
  };
}

/** A line for each seed, and the summary. */
export function formatSeeds(runs: readonly SeedReport[], { events, duration }: Scenario): string {
  const came = events.flatMap(({ at }, i) => (at > duration ? [] : i));
  const summary = summarise(runs);
  const time = (value: number | null) => (value === null ? "never" : `${value} s`);
  const range = ({ min, median, max }: Spread) =>
    `${formatAfter(median)} in the median; best ${time(min)}, worst ${time(max)}`;
  const lines = runs.map((run) => [
    String(run.seed),
    `${run.joined} of ${run.powered}`,
    time(run.formedAfter),
    came.map((i) => time(run.healedAfter[i] ?? null)).join(", ") || "-",
    run.originated > 0 ? formatDelivery(run) : "-",
  ]);
  const worst = runs.find(({ dutyCycle }) => !fits(dutyCycle)) ?? runs[0];
  const totals = [
    ["runs", `${plural(summary.seeds, "seed")} in ${summary.cpuSeconds.toFixed(2)} s of CPU`],
    ["joined", `every powered node in ${summary.allJoined} of ${summary.seeds}`],
    ["formed", range(summary.formedAfter)],
    ...summary.healedAfter.flatMap((times, i) =>
      came.includes(i) ? [["healed", `${range(times)}, from event ${i + 1}`]] : [],
    ),
    ...(summary.originated > 0 ? [["delivered", formatDelivery(summary)], ...deliveryDetails(summary)] : []),
    ...costRows(summary),
    ...dutyCycleRows(worst?.dutyCycle, worst?.simulatedSeconds),
  ];
  return `${formatTable([["SEED", "JOINED", "FORMED", "HEALED", "DELIVERED"], ...lines])}\n\n${formatTable(totals)}`;
}

function addUp(counts: readonly MessageCounts[]): MessageCounts {
  const total = (key: keyof MessageCounts) => counts.reduce((sum, each) => sum + each[key], 0);
  return {
    originated: total("originated"),
    delivered: total("delivered"),
    unreachable: total("unreachable"),
    deliveredUnreachable: total("deliveredUnreachable"),
  };
}

function spread(values: readonly (number | null)[]): Spread {
  const times = values.filter((value) => value !== null).sort((a, b) => a - b);
  const at = (rank: number) => times[rank] ?? null;
  return { min: at(0), median: at(Math.floor(values.length / 2)), max: at(values.length - 1) };
}
