import { BoardError, type Path } from "./error";

const fold = (word: unknown): string => String(word).toLowerCase();

/** The entries of a map under the keys' own spelling, whatever their case was. */
export function readMap<Key extends string>(
  value: unknown,
  path: Path,
  keys: readonly Key[],
): Partial<Record<Key, unknown>> {
  if (typeof value !== "object" || value === null || Array.isArray(value))
    throw new BoardError(path, `must be a map, with keys from ${keys.join(", ")}`);
  const entries: Partial<Record<Key, unknown>> = {};
  for (const [given, entry] of Object.entries(value as Record<string, unknown>)) {
    const key = keys.find((known) => fold(known) === fold(given));
    if (key === undefined)
      throw new BoardError([...path, given], `is not a key here: use ${keys.join(", ")}`);
    if (key in entries) throw new BoardError([...path, given], "is given twice");
    entries[key] = entry;
  }
  return entries;
}

export function readChoice<Choice extends string | number | boolean>(
  value: unknown,
  path: Path,
  choices: readonly Choice[],
): Choice {
  const choice = typeof value === "object" ? undefined : choices.find((known) => fold(known) === fold(value));
  if (choice !== undefined) return choice;
  throw wrongValue(value, path, `use one of ${choices.join(", ")}`);
}

export function wrongValue(value: unknown, path: Path, mend: string): BoardError {
  const fault = value === undefined ? "is missing" : `cannot be ${JSON.stringify(value)}`;
  return new BoardError(path, `${fault}: ${mend}`);
}
