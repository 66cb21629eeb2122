import { type Content, markup } from "../report/markup";
import { pageOf } from "../report/page";
import { plot, type Series } from "../report/plot";
import type { Axis } from "./arguments";
import { describeMethod, type Measure, MEASURES, type Outcome, tableOf } from "./summary";

/** More lines could not be told apart. */
const MAX_LINES = 8;

/** A sweep as one page. Its plots have the axis with most values along the bottom, and a line for each setting of the others. */
export function formatSweepPage(title: string, axes: readonly Axis[], outcomes: readonly Outcome[]): string {
  const lengths = axes.map(({ values }) => values.length);
  const across = lengths.indexOf(Math.max(...lengths));
  const { key = "", values = [""] } = axes[across] ?? {};
  const lines = new Map<string, Outcome[]>();
  for (const outcome of outcomes) {
    const others = outcome.values.flatMap((value, i) =>
      i === across || lengths[i] === 1 ? [] : `${axes[i]?.key ?? ""} = ${value}`,
    );
    if (!lines.get(others.join(", "))?.push(outcome)) lines.set(others.join(", "), [outcome]);
  }

  function plotOf(measure: Measure): Content {
    const { title: unit, factor } = MEASURES[measure];
    const series = [...lines].slice(0, MAX_LINES).map(([name, own]): Series => {
      const found = own.flatMap((outcome) => {
        const estimate = outcome[measure];
        return estimate ? { x: Math.max(0, values.indexOf(outcome.values[across] ?? "")), ...estimate } : [];
      });
      return {
        name,
        style: "line dots",
        points: found.map(({ x, mean }) => [x, factor * mean]),
        bars: found.map(({ x, mean, low, high }) => [x, factor * (low ?? mean), factor * (high ?? mean)]),
      };
    });
    const drawn = series.some(({ points }) => points.length > 0)
      ? plot({ title: key, labels: values }, { title: unit, isTight: measure === "delivery" }, series)
      : markup`<p>Nothing to show: add traffic to the scenario.</p>`;
    return markup`<section><h2>${unit.replace(/^./, (first) => first.toUpperCase())}</h2>${drawn}</section>`;
  }

  const [heading = [], ...rows] = tableOf(axes, outcomes);
  const leftOut =
    lines.size > MAX_LINES ? ` The plots show the first ${MAX_LINES} of ${lines.size} settings.` : "";
  return pageOf(
    title,
    `${describeMethod(outcomes)}${leftOut} Radio time is the mean of the sleeping nodes, or else of all.`,
    [
      (["delivery", "latencyP50Ms", "latencyP99Ms", "radioOn"] as const).map(plotOf),
      markup`<section class="wide"><h2>Every combination</h2><table><tr>${heading.map((cell) => markup`<th>${cell}</th>`)}</tr>${rows.map((row) => markup`<tr>${row.map((cell) => markup`<td>${cell}</td>`)}</tr>`)}</table></section>`,
    ],
  );
}
