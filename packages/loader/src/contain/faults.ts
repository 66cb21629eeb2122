import { inspect } from "node:util";
import { type ConfigProblem, describeProblem } from "@rum-mesh/config-file";

/** Lines that are counted apart, for one plugin on one node. Any further ones share a count. */
const MAX_PLACES = 16;
const MAX_CAUSE_LENGTH = 300;

/** What was thrown, on one line. */
export function causeOf(error: unknown): string {
  const text =
    error instanceof Error
      ? `${error.name === "Error" ? "" : `${error.name}: `}${error.message}`
      : typeof error === "string"
        ? error
        : inspect(error, { depth: 1 });
  return text.replace(/\s*\n\s*/g, " ").slice(0, MAX_CAUSE_LENGTH);
}

/** Counts faults by their line, and warns of the 1st, the 10th, the 100th and so on. */
export function tally(
  describe: (error: unknown) => ConfigProblem,
  warn: (message: string) => void,
): (error: unknown) => void {
  const counts = new Map<string, number>();
  return (error) => {
    const problem = describe(error);
    const place = `${problem.file}:${problem.line ?? ""}`;
    const key = counts.has(place) || counts.size < MAX_PLACES ? place : "";
    const count = (counts.get(key) ?? 0) + 1;
    counts.set(key, count);
    if (/^10*$/.test(String(count))) warn(describeProblem(problem) + (count > 1 ? ` (${count} times)` : ""));
  };
}
