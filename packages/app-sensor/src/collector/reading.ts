import type { PointReading } from "@rum-mesh/points";

/** The name of the point that has a sensor's readings. */
export const POINT = "reading";

/** One reading, as the coordinator took it in. Its texts came from the air: see {@link printable}. */
export interface Reading {
  /** When it arrived, in milliseconds since 1970. */
  readonly time: number;
  readonly eui64: bigint;
  /** The node's short address. */
  readonly address: number;
  /** The node's whole name at that time, or nothing. */
  readonly name: string;
  readonly value: number;
  readonly units: string;
}

export function readingOf({ time, eui64, address, name, value, units }: PointReading): Reading {
  return { time, eui64, address, name, value: Number(value), units };
}
