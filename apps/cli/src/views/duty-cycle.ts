import type { DutyCycleReport } from "@rum-mesh/sim";
import { listed } from "./table";

export function fits(report: DutyCycleReport | undefined): boolean {
  return !report || report.overLimit.length + report.heldBack.length === 0;
}

/** @param seconds How long the run was. */
export function describeDutyCycle(report: DutyCycleReport | undefined, seconds = Infinity): string[] {
  const [busiest] = report?.sentSeconds ?? [];
  if (!report || !busiest) return [];
  const { allowedSeconds, periodSeconds, overLimit, heldBack } = report;
  const lines = [
    `${busiest.name} sent most: ${busiest.seconds.toFixed(1)} s of the ${allowedSeconds} s that are allowed in an hour`,
  ];
  if (overLimit.length > 0)
    lines.push(`the traffic does not fit: ${listed(overLimit)} sent for longer than that`);
  if (heldBack.length > 0)
    lines.push(`the traffic does not fit: ${listed(heldBack)} had to hold messages back`);
  if (fits(report))
    lines.push(
      seconds < periodSeconds
        ? "a run of under an hour may hide a backlog: rum advise tries two"
        : "the traffic fits",
    );
  return lines;
}

/** The same as rows of a table. */
export function dutyCycleRows(report: DutyCycleReport | undefined, seconds?: number): string[][] {
  return describeDutyCycle(report, seconds).map((line, i) => [i === 0 ? "duty cycle" : "", line]);
}
