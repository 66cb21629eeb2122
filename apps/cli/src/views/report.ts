import type { RunReport, Scenario } from "@rum-mesh/sim";
import { formatTable, plural } from "./table";

/** A run report for people. */
export function formatReport(report: RunReport, scenario: Scenario): string {
  const { originated, delivered, latencyMs } = report;
  const after = (time: number | null | undefined) => (typeof time === "number" ? `after ${time} s` : "never");
  const rows = [
    [
      "run",
      `${plural(report.nodes, "node")} for ${report.simulatedSeconds} s, seed ${report.seed}, in ${report.cpuSeconds.toFixed(2)} s of CPU`,
    ],
    ["joined", `${report.joined} of ${report.powered} powered, up to ${plural(report.maxHops, "hop")} deep`],
    ["formed", after(report.formedAfter)],
    ...scenario.events.map(({ at }, i) => [
      "healed",
      `${after(report.healedAfter[i])}, from the event at ${at / 1e6} s`,
    ]),
  ];
  if (originated > 0) {
    // Rounded down, so that only a whole delivery reads as 100%.
    const percent = Math.floor((1e5 * delivered) / originated) / 1e3;
    rows.push([
      "delivered",
      `${delivered} of ${originated} (${percent}%), ${plural(report.duplicates, "duplicate")}`,
    ]);
  }
  if (latencyMs.p50 !== null && latencyMs.p99 !== null) {
    rows.push([
      "latency",
      `median ${latencyMs.p50.toFixed(1)} ms, 99th percentile ${latencyMs.p99.toFixed(1)} ms`,
    ]);
  }
  rows.push(["frames", `${report.frames}, with retries and ACKs`]);
  const drops = Object.entries(report.drops).map(([reason, count]) => `${reason} ${count}`);
  if (drops.length > 0) rows.push(["drops", drops.join(", ")]);
  return formatTable(rows);
}
