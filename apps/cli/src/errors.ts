import { UsageError } from "@rum-mesh/command-line";

export { UsageError };

/** Turns the failure of a file operation into an error that names the file. */
export function cannot(verb: string, file: string): (error: unknown) => never {
  return (error) => {
    const cause = /^\w+: ([^,]+)/.exec((error as Error).message)?.[1] ?? (error as Error).message;
    throw new UsageError(`Cannot ${verb} ${file}: ${cause}`);
  };
}
