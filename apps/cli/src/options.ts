import { InvalidArgumentError, Option } from "commander";

/** Reads an option's whole number, in decimal or with 0x. */
export function wholeNumber(min: number, max: number): (text: string) => number {
  return (text) => {
    const value = /^(\d+|0x[\da-f]+)$/i.test(text) ? Number(text) : NaN;
    if (value >= min && value <= max) return value;
    throw new InvalidArgumentError(`Give a whole number from ${min} to ${max}.`);
  };
}

export function seedOption(): Option {
  return new Option("--seed <n>", "fixes every random choice of the run")
    .argParser(wholeNumber(0, 0xffffffff))
    .default(1);
}

const MAX_SEEDS = 10_000;

/** Reads seeds such as `1..10` or `3,7,20..25`. */
export function seedList(text: string): number[] {
  const seeds = new Set<number>();
  for (const part of text.split(",")) {
    const [first = NaN, last = first, ...more] = part
      .split(/\.\.|-/)
      .map((end) => wholeNumber(0, 0xffffffff)(end.trim()));
    if (more.length > 0 || last < first || seeds.size + last - first >= MAX_SEEDS)
      throw new InvalidArgumentError(`Give up to ${MAX_SEEDS} seeds, such as 1..10 or 3,7,20..25.`);
    for (let seed = first; seed <= last; seed++) seeds.add(seed);
  }
  return [...seeds];
}
