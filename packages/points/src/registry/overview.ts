import { joined, summaryOf, valueOfSummary } from "../summary";
import type { OverviewQuery, PointReading } from "./history";

/**
 * Answers a query from one point's readings and summaries, which may be in any order.
 *
 * @hidden
 */
export function overview(
  readings: readonly PointReading[],
  { since = -Infinity, limit = Infinity, step }: OverviewQuery = {},
): PointReading[] {
  const sorted = readings.filter(({ time }) => time >= since).sort((a, b) => a.time - b.time);
  const wanted = step === undefined ? sorted : summarise(sorted, step, since);
  return wanted.slice(Math.max(0, wanted.length - limit));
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
    const isSame = summary === reading.summary && time === reading.time;
    spans[at] = isSame
      ? reading
      : {
          ...reading,
          time,
          summary,
          value: valueOfSummary(typeof value, summary, typeof value === "string" ? value : ""),
        };
  }
  return spans;
}
