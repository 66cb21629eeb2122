// Finds the folder of a node that was started with no --data.
import { stateFolder } from "@rum-mesh/host";
import { UsageError } from "./errors";

/** The only one of these folders. `whose` is for the error if there is none, or more. */
export function onlyFolder(folders: readonly string[], whose: string): string {
  const [first, second] = folders;
  if (first === undefined)
    throw new UsageError(`There is no folder of ${whose} in ${stateFolder()}: name it with --data`);
  if (second === undefined) return first;
  throw new UsageError(`Say which folder you mean, with --data:\n  ${folders.join("\n  ")}`);
}
