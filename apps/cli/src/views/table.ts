/** Lines with the cells of each column under one another. */
export function formatTable(rows: readonly (readonly string[])[], indent = ""): string {
  const widths: number[] = [];
  for (const row of rows) row.forEach((cell, i) => (widths[i] = Math.max(widths[i] ?? 0, cell.length)));
  return rows
    .map((row) => (indent + row.map((cell, i) => cell.padEnd(widths[i] ?? 0)).join("  ")).trimEnd())
    .join("\n");
}

export function plural(count: number, noun: string): string {
  // Not toLocaleString, whose first call takes longer than a small simulation.
  return `${String(count).replace(/\B(?=(\d{3})+$)/g, ",")} ${noun}${count === 1 ? "" : "s"}`;
}

const MAX_LISTED = 12;

export function listed(names: readonly string[]): string {
  return (
    names.slice(0, MAX_LISTED).join(", ") +
    (names.length > MAX_LISTED ? `, and ${names.length - MAX_LISTED} more` : "")
  );
}
