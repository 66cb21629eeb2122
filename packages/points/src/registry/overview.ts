import { joined, summaryOf, valueOfSummary } from "../summary";
import type { OverviewQuery, PointReading } from "./history";

/**
 * Answers a query from one point's readings and summaries, which may be in any order.
 *
 * @hidden
 */
export function overview(
  readings: readonly PointReading[],
  { since = -Infinity, until = Infinity, limit = Infinity, first = Infinity, step }: OverviewQuery = {},
): PointReading[] {
  const sorted = inOrder(readings.filter(({ time }) => time >= since && time < until));
  const newest = limit === 1 && step === undefined && sorted.findLast(({ late }) => !late);
  if (newest) return [newest];
  const wanted = step === undefined ? sorted : summarise(sorted, step, since);
  return wanted.slice(Math.max(0, wanted.length - limit), first);
}

/** By time, and then as they came, but a late one goes before the last of its millisecond that was not. */
function inOrder(readings: PointReading[]): PointReading[] {
  readings.sort((a, b) => a.time - b.time);
  for (const [i, reading] of readings.entries()) {
    const before = readings[i - 1];
    if (reading.late && before?.time === reading.time && !before.late)
      [readings[i - 1], readings[i]] = [reading, before];
  }
  return readings;
}

function summarise(readings: readonly PointReading[], step: number, since: number): PointReading[] {
  const spans: PointReading[] = [];
  for (const reading of readings) {
    const { value, units, madeUp } = reading;
    const time = Math.max(since, Math.floor(reading.time / step) * step);
    // Values in different units have no mean.
    const isAlike = (span: PointReading) =>
      span.units === units && span.madeUp === madeUp && typeof span.value === typeof value;
    let at = spans.length - 1;
    while (spans[at]?.time === time && !isAlike(spans[at] as PointReading)) at--;
    if (spans[at]?.time !== time) at = spans.length;
    const summary = joined(spans[at]?.summary, summaryOf(reading));
    const text = typeof value === "string" ? value : "";
    const span = { ...reading, time, summary, value: valueOfSummary(typeof value, summary, text) };
    delete span.late;
    spans[at] = span;
  }
  return spans;
}
