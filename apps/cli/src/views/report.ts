import type { MessageCounts, RunReport, Scenario } from "@rum-mesh/sim";
import { formatTable, plural } from "./table";

const MAX_NAMED = 12;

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
  const sleepers = report.perNode.filter((_, i) => scenario.nodes[i]?.sleep !== undefined);
  const [hungriest] = sleepers
    .filter(({ radioOn }) => radioOn !== null)
    .sort((a, b) => (b.radioOn ?? 0) - (a.radioOn ?? 0));
  if (hungriest) {
    const { name, radioOn, batteryDays } = hungriest;
    rows.push([
      "sleep",
      `${plural(sleepers.length, "node")}; ${name}'s radio is on most, ${Number((100 * (radioOn ?? 0)).toPrecision(3))}% of the time: ${batteryDays ?? 0} days on two AA cells`,
    ]);
  }
  const stranded = report.perNode
    .filter(({ powered, hops }) => powered && hops === null)
    .map(({ name }) => name);
  if (report.joined < report.powered)
    rows.push([
      "no path",
      stranded.slice(0, MAX_NAMED).join(", ") + (stranded.length > MAX_NAMED ? ", …" : ""),
    ]);
  const drops = Object.entries(report.drops).map(([reason, count]) => `${reason} ${count}`);
  if (drops.length > 0) rows.push(["drops", drops.join(", ")]);
  return formatTable(rows);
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

function formatShare(part: number, whole: number): string {
  // Rounded down, so that only a whole delivery reads as 100%.
  return `${part} of ${whole}${whole > 0 ? ` (${Math.floor((1e5 * part) / whole) / 1e3}%)` : ""}`;
}
