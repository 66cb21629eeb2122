// Programs read the sensor application's readings from the console and its log, where those had no point's name.
import type { PointReading } from "@rum-mesh/points";

export function isSensorReading({ point }: PointReading): boolean {
  return point === "reading";
}

export function describeReading(reading: PointReading): string {
  const { point, value, units, madeUp } = reading;
  const text = isSensorReading(reading) ? `${value} ${units}` : `${point} ${value} ${units}`.trimEnd();
  return madeUp ? `${text} (made up)` : text;
}
