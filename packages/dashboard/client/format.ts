import type { NodeView, PointView } from "@rum-mesh/transport-http";

export const ROLES = { coordinator: "Coordinator", router: "Router", end: "End node" };
export const NOTHING = "–";

export function hex16(value: number): string {
  return `0x${value.toString(16).padStart(4, "0")}`;
}

export function plural(count: number, noun: string): string {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

export function duration(seconds: number): string {
  if (seconds < 100) return `${Number(seconds.toFixed(seconds < 1 ? 1 : 0))} s`;
  if (seconds < 100 * 60) return `${Math.round(seconds / 60)} min`;
  return seconds < 48 * 3600 ? `${Math.round(seconds / 3600)} h` : `${Math.round(seconds / 86_400)} days`;
}

export function ago(time: string | null | undefined, now: string): string {
  if (!time) return NOTHING;
  const seconds = (Date.parse(now) - Date.parse(time)) / 1000;
  return seconds < 1 ? "just now" : `${duration(seconds)} ago`;
}

export function uptime(started: string | null | undefined, now: string): string {
  return started ? duration(Math.max(1, (Date.parse(now) - Date.parse(started)) / 1000)) : NOTHING;
}

/** As in 1:02:03. */
export function stopwatch(seconds: number): string {
  const two = (value: number) => String(Math.floor(value) % 60).padStart(2, "0");
  return `${Math.floor(seconds / 3600)}:${two(seconds / 60)}:${two(seconds)}`;
}

export function timeOfDay(time: string): string {
  return new Date(time).toTimeString().slice(0, 8);
}

/** Atmel's nodes have only ASCII for their units. */
export function unitOf({ unit }: PointView): string {
  return (unit ?? "").replace(/^deg ?([CF])$/i, "°$1");
}

/** With `decimals`, a number of 10 or more is rounded to be read at a glance. */
export function valueText(point: PointView | undefined, decimals?: number): string {
  return point?.stale
    ? "stale"
    : plainText(point, decimals) +
        (point?.total && point.value !== null ? " (total)" : "") +
        (point?.madeUp ? " (made up)" : "");
}

function plainText(point: PointView | undefined, decimals?: number): string {
  const value = point?.value ?? "";
  if (typeof value === "boolean") return value ? "on" : "off";
  if (!point || typeof value === "string") return String(value);
  return `${decimals === undefined || Math.abs(value) < 10 ? value : value.toFixed(decimals)} ${unitOf(point)}`.trim();
}

/** The one that stands for its node in the table and on the map. */
export function mainReading(node: NodeView | undefined): PointView | undefined {
  return node?.points.find(({ writable }) => !writable);
}
