import { createHash } from "node:crypto";
import type { PointReading } from "@rum-mesh/points";

/** The serials after the first, up to and with the second. */
export type Gap = readonly [after: number, last: number];

/** Which stored readings a broker has: those up to the serial `head`, but for the gaps. */
export interface Position {
  readonly head: number;
  /**
   * The digest of the reading at `head`. A folder that is new or restored gives that serial to another reading, and so
   * tells that the position is none of its own. Empty while nothing has been sent.
   */
  readonly digest: string;
  /** Oldest first. */
  readonly gaps: readonly Gap[];
}

export function digestOf({ time, eui64, point, value }: PointReading): string {
  return createHash("sha256").update(`${time} ${eui64} ${point} ${value}`).digest("hex").slice(0, 8);
}

/** It grows with each reading that is sent. */
export function progressOf({ head, gaps }: Position): number {
  return gaps.reduce((sum, [after, last]) => sum - (last - after), head);
}

/** As messages carry it: `1200:5f3a9c01`, or with a gap `1200:5f3a9c01:300-1100`. */
export function formatPosition({ head, digest, gaps }: Position): string | undefined {
  return digest ? [head, digest, ...gaps.map((gap) => gap.join("-"))].join(":") : undefined;
}

export function parsePosition(text: unknown): Position | undefined {
  if (typeof text !== "string" || !/^[1-9]\d{0,14}:[\da-f]{8}(:\d{1,15}-\d{1,15})*$/.test(text))
    return undefined;
  const [head, digest = "", ...gaps] = text.split(":");
  return {
    head: Number(head),
    digest,
    gaps: gaps.map((gap) => gap.split("-").map(Number) as [number, number]),
  };
}
