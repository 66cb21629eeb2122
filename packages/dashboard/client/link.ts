// How good the link from a node to its parent is.
import type { NodeView } from "@rum-mesh/transport-http";

/** In percent of frames. At `poor` and less the MAC looks for another parent; above `good` its estimate is coarse. */
export const PERCENT = { poor: 40, good: 70 };
/** The least LQI of each grade. */
const LQI = { fair: 100, good: 200 };
const GRADES = ["poor", "fair", "good"] as const;

export type Grade = (typeof GRADES)[number];

export type Link = { readonly grade: Grade } & (
  | { readonly by: "report"; readonly percent: number; readonly rssi: number }
  | { readonly by: "lqi"; readonly lqi: number }
);

/** The node's own report comes first, because some radios give every frame an LQI of 255. */
export function linkOf(
  report: NodeView["link"] | undefined,
  lqi: number | null | undefined,
): Link | undefined {
  if (report) {
    const percent = Math.round(report.quality * 100);
    const grade = percent >= PERCENT.good ? "good" : percent > PERCENT.poor ? "fair" : "poor";
    return { by: "report", grade, percent, rssi: report.rssi };
  }
  if (lqi == null) return undefined;
  return { by: "lqi", grade: lqi >= LQI.good ? "good" : lqi >= LQI.fair ? "fair" : "poor", lqi };
}

/** Lowest for the weakest. The two scales agree only in their grades, so within one the reports come first. */
export function rankOf(link: Link): number {
  // The signal, from -255 to 0 dBm, breaks ties.
  const within = link.by === "report" ? link.percent + link.rssi / 256 : 101 + link.lqi;
  return 1000 * GRADES.indexOf(link.grade) + within;
}

export function explain(link: Link): string {
  return link.by === "report"
    ? "Frames that get through at the first attempt, and the signal"
    : "By LQI, out of 255: the node has not reported on this link";
}
