import type { MessageCounts, RunReport, Scenario } from "@rum-mesh/sim";
import { dutyCycleRows } from "./duty-cycle";
import { formatTable, listed, plural } from "./table";

const MAX_BATTERIES = 12;

/** A run report for people. */
export function formatReport(report: RunReport, scenario: Scenario): string {
  const { latencyMs } = report;
  const rows = [
    [
      "run",
      `${plural(report.nodes, "node")} for ${report.simulatedSeconds} s, seed ${report.seed}, in ${report.cpuSeconds.toFixed(2)} s of CPU`,
    ],
    ["joined", `${report.joined} of ${report.powered} powered, up to ${plural(report.maxHops, "hop")} deep`],
    ["formed", formatAfter(report.formedAfter)],
    ...scenario.events.flatMap(({ at }, i) =>
      at > scenario.duration
        ? []
        : [["healed", `${formatAfter(report.healedAfter[i])}, from the event at ${at / 1e6} s`]],
    ),
  ];
  if (report.originated > 0) rows.push(["delivered", formatDelivery(report)], ...deliveryDetails(report));
  if (latencyMs.p50 !== null && latencyMs.p99 !== null) {
    rows.push([
      "latency",
      `median ${latencyMs.p50.toFixed(1)} ms, 99th percentile ${latencyMs.p99.toFixed(1)} ms`,
    ]);
  }
  rows.push(...costRows(report));
  rows.push(...dutyCycleRows(report.dutyCycle, report.simulatedSeconds));
  rows.push(...batteryRows(report, scenario));
  const stranded = report.perNode
    .filter(({ powered, hops }) => powered && hops === null)
    .map(({ name }) => name);
  if (report.joined < report.powered) rows.push(["no path", listed(stranded)]);
  const drops = Object.entries(report.drops).map(([reason, count]) => `${reason} ${count}`);
  if (drops.length > 0) rows.push(["drops", drops.join(", ")]);
  return formatTable(rows);
}

/** The sleeping nodes whose batteries run out first. */
function batteryRows({ perNode }: RunReport, { nodes, battery }: Scenario): string[][] {
  const sleepers = perNode
    .flatMap(({ name, radioOn, batteryDays: days }, i) => {
      const capacity = nodes[i]?.battery?.capacity ?? battery?.capacity;
      return nodes[i]?.sleep === undefined || radioOn === null || days === null
        ? []
        : { name, radioOn, days, capacity };
    })
    .sort((a, b) => a.days - b.days);
  const rows = sleepers
    .slice(0, MAX_BATTERIES)
    .map(({ name, radioOn, days, capacity }) => [
      "battery",
      `${name}'s radio is on ${Number((100 * radioOn).toPrecision(3))}% of the time: ${days} days on ${capacity === undefined ? "two AA cells" : `${capacity} mAh`}`,
    ]);
  const more = sleepers.length - rows.length;
  return more > 0 ? [...rows, ["battery", `${more} more last longer: --json has each`]] : rows;
}

export function formatAfter(time: number | null | undefined): string {
  return typeof time === "number" ? `after ${time} s` : "never";
}

export function formatDelivery(counts: Pick<RunReport, "originated" | "delivered" | "duplicates">): string {
  return `${formatShare(counts.delivered, counts.originated)}, ${plural(counts.duplicates, "duplicate")}`;
}

/** Rows for what the total hides: messages that had no path, and each direction if there are both. */
export function deliveryDetails(counts: MessageCounts & Pick<RunReport, "up" | "down">): string[][] {
  const { unreachable, up, down } = counts;
  const ofReachable = (some: MessageCounts) =>
    formatShare(some.delivered - some.deliveredUnreachable, some.originated - some.unreachable) +
    (some.unreachable > 0 ? " that had a path" : "");
  const rows = [];
  if (unreachable > 0)
    rows.push(["unreachable", `${unreachable} had no path of good links; delivered ${ofReachable(counts)}`]);
  if (up.originated > 0 && down.originated > 0)
    rows.push(["up", ofReachable(up)], ["down", ofReachable(down)]);
  return rows;
}

/** Rows for what it took. */
export function costRows(counts: Pick<RunReport, "frames" | "upkeepFrames" | "parentChanges">): string[][] {
  return [
    ["frames", `${counts.frames}, with retries and ACKs; ${counts.upkeepFrames} for upkeep`],
    ["parents", plural(counts.parentChanges, "change")],
  ];
}

export function formatShare(part: number, whole: number): string {
  // Rounded down, so that only a whole delivery reads as 100%.
  return `${part} of ${whole}${whole > 0 ? ` (${Math.floor((1e5 * part) / whole) / 1e3}%)` : ""}`;
}
