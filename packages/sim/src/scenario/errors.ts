/** A place in a scenario, as the keys and list positions that lead to it. */
export type KeyPath = readonly PropertyKey[];

/** Something wrong, before its line is known. */
export interface Finding {
  readonly path: KeyPath;
  readonly message: string;
}

/** One thing that is wrong with a scenario. */
export interface ScenarioProblem {
  readonly file: string;
  /** From 1. Undefined if the file could not be read. */
  readonly line?: number;
  /** Such as `nodes[2].role`. Empty if the problem is with no one key. */
  readonly key: string;
  /** What is wrong, and how to mend it. */
  readonly message: string;
}

const MAX_SHOWN = 10;

/** A scenario cannot be used. The message has a line for each of its first ten problems. */
export class ScenarioError extends Error {
  override readonly name = "ScenarioError";

  constructor(readonly problems: readonly ScenarioProblem[]) {
    const more = problems.length > MAX_SHOWN ? [`and ${problems.length - MAX_SHOWN} more`] : [];
    super([...problems.slice(0, MAX_SHOWN).map(describeProblem), ...more].join("\n"));
  }
}

export function describeProblem({ file, line, key, message }: ScenarioProblem): string {
  return [line === undefined ? file : `${file}: line ${line}`, key, message].filter(Boolean).join(": ");
}
