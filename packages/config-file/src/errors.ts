/** Something wrong, before its line is known. */
export interface Finding {
  /** The keys and list positions that lead to it. */
  readonly path: readonly PropertyKey[];
  readonly message: string;
}

/** One thing that is wrong with a file. */
export interface ConfigProblem {
  readonly file: string;
  /** From 1. Undefined if the file could not be read. */
  readonly line?: number;
  /** Such as `nodes[2].role`. Empty if the problem is with no one key. */
  readonly key: string;
  /** What is wrong, and how to mend it. */
  readonly message: string;
}

const MAX_SHOWN = 10;

/** A file cannot be used. The message has a line for each of its first ten problems. */
export class ConfigError extends Error {
  override readonly name = "ConfigError";

  constructor(readonly problems: readonly ConfigProblem[]) {
    const more = problems.length > MAX_SHOWN ? [`and ${problems.length - MAX_SHOWN} more`] : [];
    super([...problems.slice(0, MAX_SHOWN).map(describeProblem), ...more].join("\n"));
  }
}

/** A problem as one line: the file, the line, the key and the message. @hidden */
export function describeProblem({ file, line, key, message }: ConfigProblem): string {
  return [line === undefined ? file : `${file}: line ${line}`, key, message].filter(Boolean).join(": ");
}
