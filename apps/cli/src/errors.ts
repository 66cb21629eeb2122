import { UsageError } from "@rum-mesh/command-line";

export { UsageError };

/** Why a file cannot be read, by the name of errno. */
export const UNREADABLE: Partial<Record<string, string>> = {
  ENOENT: "there is no such file",
  EACCES: "you may not read it",
  EISDIR: "it is a folder",
};

/** Runs an action whose failure is the user's to mend. `fail` words that, or is the text before its message. */
export function attempt<T>(action: () => T, fail: string | ((error: unknown) => never) = ""): T {
  try {
    return action();
  } catch (cause) {
    if (typeof fail !== "string") return fail(cause);
    throw new UsageError(fail + (cause as Error).message, { cause });
  }
}

/** Turns the failure of a file operation into an error that names the file. */
export function cannot(verb: string, file: string): (error: unknown) => never {
  return (error) => {
    const cause = /^\w+: ([^,]+)/.exec((error as Error).message)?.[1] ?? (error as Error).message;
    throw new UsageError(`Cannot ${verb} ${file}: ${cause}`);
  };
}
