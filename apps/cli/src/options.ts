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
