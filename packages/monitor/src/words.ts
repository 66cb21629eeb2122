// How entries and alarms put things.
import { printable } from "@rum-mesh/bytes";
import type { Point, PointValue } from "@rum-mesh/points";

/** A span of milliseconds, rounded as a person would say it. */
export function lasting(time: number): string {
  const seconds = Math.max(0, Math.round(time / 1000));
  const minutes = Math.round(seconds / 60);
  if (seconds < 120) return `${seconds} s`;
  if (minutes < 120) return `${minutes} min`;
  return minutes < 2880
    ? `${Math.floor(minutes / 60)} h ${minutes % 60} min`
    : `${Math.round(minutes / 1440)} days`;
}

export function showValue(value: PointValue, point?: Point): string {
  if (typeof value === "boolean") return value ? "on" : "off";
  if (typeof value === "string") return `"${printable(value)}"`;
  const unit = printable((point?.type === "number" && point.unit) || "");
  // Atmel's nodes have only ASCII for their units.
  return `${value} ${unit.replace(/^deg ?([CF])$/i, "°$1")}`.trim();
}

/** As in "is stale: the file is empty". */
export function showStale({ reason }: { readonly reason?: string }): string {
  return reason ? `is stale: ${printable(reason)}` : "is stale";
}

/** A reading whose node says that it has no value just now. */
export function isStale(point: { writable: boolean; value: unknown; time: unknown }): boolean {
  return !point.writable && point.value === undefined && point.time !== undefined;
}
