import { existsSync } from "node:fs";
import { coordinatorFolder, log, makeUsualFolder } from "@rum-mesh/host";
import { isInUse } from "@rum-mesh/storage-sqlite";

/**
 * The folder of a coordinator that was given none. A user's first has the same with any radio. One on a dongle that
 * starts beside it gets a folder under that dongle's name, and returns to it in whichever order they start.
 */
export async function usualFolder(dongle: bigint | undefined): Promise<string> {
  const [first, own] = [coordinatorFolder(), coordinatorFolder(dongle)];
  if (existsSync(own)) return own;
  if (dongle === undefined || !(await isInUse(first))) return makeUsualFolder(first);
  log(`another coordinator runs on ${first}, so this one forms a network of its own`);
  return makeUsualFolder(own);
}
