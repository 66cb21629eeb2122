// The payload of a point's topic, and of the one for its late values.
import type { PointReading, PointValue } from "@rum-mesh/points";
import { formatPosition, parsePosition, type Position } from "./position";

/** A reading, or with null the word that a point has no value. */
export type Value = Omit<PointReading, "value"> & {
  readonly value: PointValue | null;
  readonly total?: true;
  readonly reason?: string | undefined;
};

export function formatValue(
  { time, address, name, value, units, madeUp, total, reason, summary }: Value,
  position: Position,
): string {
  const fields = {
    address,
    name,
    value,
    units,
    madeUp,
    total,
    reason,
    summary,
    position: formatPosition(position),
  };
  return JSON.stringify({ time: new Date(time).toISOString(), ...fields });
}

/** Anybody may have published it. */
export function parseValue(
  payload: string | undefined,
): { time: number; value: unknown; position: Position | undefined } | undefined {
  const { time, value, position } = parseObject(payload) ?? {};
  return typeof time === "string"
    ? { time: Date.parse(time) || 0, value, position: parsePosition(position) }
    : undefined;
}

export function parseObject(text: string | undefined): Record<string, unknown> | undefined {
  try {
    return text?.trimStart().startsWith("{") ? (JSON.parse(text) as Record<string, unknown>) : undefined;
  } catch {
    return undefined;
  }
}
