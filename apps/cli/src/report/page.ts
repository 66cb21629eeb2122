import type { MessageCounts, RunReport, SimulatedNetwork } from "@rum-mesh/sim";
import { describeDutyCycle } from "../views/duty-cycle";
import { formatAfter } from "../views/report";
import { plural } from "../views/table";
import { type Content, Markup, markup } from "./markup";
import { plot, type Point, type Series } from "./plot";
import type { Recording } from "./recording";
import { STYLE } from "./style";
import { drawTree } from "./tree";

const TIME = { title: "seconds" };
const DEPTH = { title: "hops from the coordinator", isWhole: true };
const NODES = { title: "nodes", isWhole: true };
const NO_TRAFFIC = "Nothing to show: add traffic to the scenario, to or from the coordinator.";

/** The run as one page. */
export function formatPage(title: string, network: SimulatedNetwork, recording: Recording): string {
  const report = network.report();
  const { events, network: settings } = network.scenario;
  const marks = events.map(({ at }) => at / 1e6).filter((at) => at <= report.simulatedSeconds);
  const attached = recording.intervals.map(({ end, attached: count }): Point => [end / 1e6, count]);
  const healing = events.map(({ at, powerOff, powerOn }, i) => [
    `At ${at / 1e6} s: ${plural(powerOff.length, "node")} off, ${powerOn.length} on`,
    at / 1e6 > report.simulatedSeconds
      ? "after the end of the run"
      : `healed ${formatAfter(report.healedAfter[i])}`,
  ]);

  const about = `${plural(report.nodes, "node")} on ${settings.phy} for ${report.simulatedSeconds} simulated seconds, with seed ${report.seed}`;
  return pageOf(title, about, [
    markup`<section class="wide">${figures(report)}</section>\n`,
    markup`<section class="wide"><h2>The tree</h2><p>At the end of the run</p>${drawTree(network)}</section>\n`,
    section("Joining", "Nodes that have joined for the first time", joining(report)),
    section(
      "Working paths",
      `Nodes with a path both ways${marks.length > 0 ? "; dashes mark the events" : ""}`,
      [
        plot(TIME, NODES, [{ name: "", style: "area", points: [[0, 0], ...attached] }], marks),
        table(healing),
      ],
    ),
    section("Delivery", "Messages that arrived, by when they fell due", delivery(recording, marks)),
    section("Latency by depth", "Of the messages to and from the coordinator", latency(recording)),
    section(
      "Battery life",
      "On the scenario's battery or two AA cells, from the time for which each radio was on",
      battery(network, report),
    ),
    report.dutyCycle &&
      section(
        "Duty cycle",
        "What was on the air in any one hour, with retries and ACKs",
        table(describeDutyCycle(report.dutyCycle, report.simulatedSeconds).map((line) => [line])),
      ),
    section(
      "Drops",
      "What the nodes themselves dropped, by reason",
      table(Object.entries(report.drops).map(([reason, count]) => [reason, count.toLocaleString("en")])) ??
        "None.",
    ),
  ]);
}

/** A page with no script and nothing from elsewhere. */
export function pageOf(title: string, about: string, sections: Content): string {
  return markup`<!doctype html>
<html lang="en-GB">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${title} · RUM</title>
<style>${new Markup(STYLE)}</style>
<h1>${title}</h1>
<p>${about}</p>
<main>
${sections}
</main>
</html>
`.text;
}

function section(title: string, note: string, content: Content): Markup {
  return markup`<section><h2>${title}</h2><p>${note}</p>${content}</section>\n`;
}

function table(rows: readonly (readonly string[])[]): Markup | undefined {
  if (rows.length === 0) return undefined;
  return markup`<table>${rows.map((row) => markup`<tr>${row.map((cell) => markup`<td>${cell}</td>`)}</tr>`)}</table>`;
}

function figures(report: RunReport): Markup {
  const { originated, delivered, unreachable, up, down } = report;
  const { p50, p99 } = report.latencyMs;
  const count = (value: number) => value.toLocaleString("en");
  // Rounded down, so that only a whole delivery reads as 100%.
  const share = (title: string, part: number, whole: number, note = "") =>
    whole > 0 && [
      title,
      `${Math.floor((1e4 * part) / whole) / 100}%`,
      `${count(part)} of ${count(whole)}${note}`,
    ];
  const ofReachable = (title: string, some: MessageCounts) =>
    share(
      title,
      some.delivered - some.deliveredUnreachable,
      some.originated - some.unreachable,
      some.unreachable > 0 ? " with a path" : "",
    );
  const isBothWays = up.originated > 0 && down.originated > 0;
  const rows = [
    [
      "Joined",
      `${count(report.joined)} of ${count(report.powered)}`,
      `up to ${plural(report.maxHops, "hop")} deep`,
    ],
    [
      "Formed after",
      report.formedAfter === null ? "never" : `${report.formedAfter} s`,
      "every node had joined",
    ],
    share("Delivered", delivered, originated),
    unreachable > 0 && ["Unreachable", count(unreachable), "had no path of good links"],
    unreachable > 0 && ofReachable("Of the rest", report),
    isBothWays && ofReachable("Up", up),
    isBothWays && ofReachable("Down", down),
    p50 !== null && ["Median latency", `${p50.toFixed(1)} ms`, `99th percentile ${p99?.toFixed(1) ?? ""} ms`],
    ["Frames", count(report.frames), "with retries and ACKs"],
    ["Upkeep", count(report.upkeepFrames), "of those frames"],
    ["Changes of parent", count(report.parentChanges), "over all nodes"],
  ];
  return markup`<dl>${rows.map((row) => row && markup`<div><dt>${row[0]}</dt><dd><b>${row[1]}</b><small>${row[2]}</small></dd></div>`)}</dl>`;
}

function joining({ perNode }: RunReport): Markup {
  const times = perNode.flatMap(({ joinedAfter }) => joinedAfter ?? []).sort((a, b) => a - b);
  const steps = times.flatMap((time, i): Point[] => [
    [time, i],
    [time, i + 1],
  ]);
  return plot(TIME, NODES, [{ name: "", style: "area", points: [[0, 0], ...steps] }]);
}

function delivery({ intervals }: Recording, marks: readonly number[]): Content {
  const points = intervals
    .filter(({ originated }) => originated > 0)
    .map(({ end, originated, delivered }): Point => [
      end / 1e6,
      Math.min(100, (100 * delivered) / originated),
    ]);
  if (points.length === 0) return NO_TRAFFIC;
  return plot(
    TIME,
    { title: "per cent" },
    [{ name: "", style: points.length > 20 ? "area" : "dots", points }],
    marks,
  );
}

function latency({ latencies }: Recording): Content {
  const byDepth = [...latencies]
    .sort(([a], [b]) => a - b)
    .map(([hops, list]) => [hops, Float64Array.from(list).sort()] as const);
  const percentile = (name: string, share: number): Series => ({
    name,
    style: "line dots",
    points: byDepth.map(([hops, sorted]) => [
      hops,
      (sorted[Math.ceil(share * sorted.length) - 1] ?? 0) / 1e3,
    ]),
  });
  if (byDepth.length === 0) return NO_TRAFFIC;
  return plot(DEPTH, { title: "milliseconds" }, [
    percentile("median", 0.5),
    percentile("99th percentile", 0.99),
  ]);
}

function battery({ nodes }: SimulatedNetwork, { perNode }: RunReport): Content {
  const series = [false, true].flatMap((sleeps): Series[] => {
    const own = perNode.filter(({ hops }, i) => hops && (nodes[i]?.spec.sleep !== undefined) === sleeps);
    const points = own.flatMap(({ hops, batteryDays }): Point[] =>
      hops && batteryDays ? [[hops, batteryDays]] : [],
    );
    return points.length > 0
      ? [{ name: sleeps ? "sleeping" : "always listening", style: "dots", points }]
      : [];
  });
  if (series.length === 0) return "No node had a path at the end.";
  const ranges = series.map(({ name, points }) => {
    const days = Float64Array.from(points, ([, life]) => life).sort();
    const ends = new Set([days[0], days.at(-1)].map((life) => life?.toLocaleString("en")));
    return [`${plural(days.length, "node")} ${name}`, `${[...ends].join(" to ")} days`];
  });
  return [plot(DEPTH, { title: "days", isLog: true }, series), table(ranges)];
}
