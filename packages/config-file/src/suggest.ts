const MAX_LISTED = 12;
/** Longer words are no typing slips, and comparing them would be slow. */
const MAX_COMPARED = 64;

/** The mend for a word that is not among the choices: the nearest one, or else a list of them. */
export function suggest(word: string, choices: readonly string[]): string {
  let best = { choice: "", distance: Math.max(1, Math.floor(word.length / 3)) + 1 };
  for (const choice of word.length > MAX_COMPARED ? [] : choices) {
    const distance = editDistance(word.toLowerCase(), choice.toLowerCase());
    if (distance < best.distance) best = { choice, distance };
  }
  if (best.choice) return `did you mean "${best.choice}"?`;
  return `use one of ${choices.slice(0, MAX_LISTED).join(", ")}${choices.length > MAX_LISTED ? ", …" : ""}`;
}

/** Insertions, deletions, changes and swaps of neighbours, each counting one. */
function editDistance(a: string, b: string): number {
  let older: number[] = [];
  let previous = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const swapped = a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      row[j] = Math.min(
        (previous[j] ?? 0) + 1,
        (row[j - 1] ?? 0) + 1,
        (previous[j - 1] ?? 0) + (a[i - 1] === b[j - 1] ? 0 : 1),
        swapped ? (older[j - 2] ?? 0) + 1 : Infinity,
      );
    }
    [older, previous] = [previous, row];
  }
  return previous[b.length] ?? 0;
}
