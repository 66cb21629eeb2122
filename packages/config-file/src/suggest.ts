import editDistance from "damerau-levenshtein";

const MAX_LISTED = 12;
/** Longer words are no typing slips, and comparing them would be slow. */
const MAX_COMPARED = 64;

/** The mend for a word that is not among the choices: the nearest one, or else a list of them. @hidden */
export function suggest(word: string, choices: readonly string[]): string {
  let best = { choice: "", distance: Math.max(1, Math.floor(word.length / 3)) + 1 };
  for (const choice of word.length > MAX_COMPARED ? [] : choices) {
    const distance = editDistance(word.toLowerCase(), choice.toLowerCase()).steps;
    if (distance < best.distance) best = { choice, distance };
  }
  if (best.choice) return `did you mean "${best.choice}"?`;
  return `use one of ${choices.slice(0, MAX_LISTED).join(", ")}${choices.length > MAX_LISTED ? ", …" : ""}`;
}
