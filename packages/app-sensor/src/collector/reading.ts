import type { PointReading } from "@rum-mesh/points";

/** One reading, as the coordinator took it in. Its texts came from the air: see {@link printable}. */
export interface Reading {
  /** When it was taken, in milliseconds since 1970. */
  readonly time: number;
  readonly eui64: bigint;
  /** The node's short address. */
  readonly address: number;
  /** The node's whole name at that time, or nothing. */
  readonly name: string;
  readonly value: number;
  readonly units: string;
  /** Only if it was not measured. */
  readonly madeUp?: boolean;
  /** Only if a newer reading had arrived before it. */
  readonly late?: boolean;
}

export function readingOf({ time, eui64, address, name, value, units, madeUp, late }: PointReading): Reading {
  return {
    time,
    eui64,
    address,
    name,
    value: Number(value),
    units,
    ...(madeUp && { madeUp }),
    ...(late && { late }),
  };
}
