import type { SensorCollector } from "@rum-mesh/app-sensor";
import type { TftpClient } from "@rum-mesh/app-tftp";
import type { PointView, ReadingView } from "../views";

/** The applications of AVR2070 that have routes of their own. */
export interface ApplicationServices {
  readonly sensors?: SensorCollector;
  readonly tftp?: TftpClient;
}

/** The point that is also a node's `reading`. */
export const SENSOR_POINT = "reading";

export function sensorReading(points: readonly PointView[]): ReadingView | null {
  const { time, value, unit, madeUp } = points.find(({ name }) => name === SENSOR_POINT) ?? {};
  return time && typeof value === "number"
    ? { time, value, units: unit ?? "", ...(madeUp && { madeUp }) }
    : null;
}
