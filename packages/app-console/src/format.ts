import type { Microseconds } from "@rum-mesh/hal";

export function hex(value: number, digits: number): string {
  return `0x${value.toString(16).padStart(digits, "0")}`;
}

export function formatTime(time: Microseconds): string {
  return time < 1e6 ? `${(time / 1e3).toFixed(1)} ms` : `${Number((time / 1e6).toFixed(1))} s`;
}

/** Lines with the cells in columns. */
export function columns(rows: readonly (readonly (string | number)[])[]): string[] {
  const widths: number[] = [];
  for (const row of rows)
    row.forEach((cell, i) => (widths[i] = Math.max(widths[i] ?? 0, String(cell).length)));
  return rows.map((row) =>
    row
      .map((cell, i) => String(cell).padEnd(widths[i] ?? 0))
      .join("  ")
      .trimEnd(),
  );
}
