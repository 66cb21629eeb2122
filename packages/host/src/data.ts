// Opens the data folder of a build.
import { mkdirSync } from "node:fs";
import { resolve } from "node:path";
import type { Lifetime } from "@rum-mesh/command-line";
import type { Storage } from "@rum-mesh/hal";
import type { RadioOptions } from "@rum-mesh/mac";
import { type DataFolder, type DataFolderOptions, openDataFolder } from "@rum-mesh/storage-sqlite";
import { stateFolder } from "./folders";
import { log } from "./log";
import { chooseKey, NEW_FOLDER, type Security } from "./security";

/** Makes the folder of a node that was given none, for this user alone. @hidden */
export function makeUsualFolder(folder: string): string {
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    return folder;
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new Error(`Cannot make a data folder in ${stateFolder()} (${code}): name another with --data`, {
      cause: error,
    });
  }
}

/** What a build's folder is opened with. @hidden */
export function buildFolder(name: "coordinator" | "node"): DataFolderOptions {
  return { initial: [[name, ...NEW_FOLDER]] };
}

/** A build's storage, and its MAC's option `key`. It says where the folder is, and if the air is open. @hidden */
export function secure(
  security: Security,
  name: "coordinator" | "node",
  path: string | undefined,
  folder: DataFolder | undefined,
): { storage?: Storage; key?: RadioOptions["key"] } {
  if (path === undefined || !folder) return {};
  const storage = folder.storage(name);
  const key = chooseKey(security, { path, storage, isCoordinator: name === "coordinator" });
  if (key) folder.keepSecret();
  console.error(`Data folder: ${resolve(path)}`);
  if (!key && security.reachesOut) log("the network is open: anyone in range can join, read and command it");
  return { storage, key };
}

/** @hidden */
export async function openData(
  { data }: { readonly data?: string },
  options: DataFolderOptions,
  { onStop }: Lifetime,
): Promise<DataFolder | undefined> {
  const folder =
    data === undefined
      ? undefined
      : await openDataFolder(data, { ...options, flush: "behind", onNotice: log });
  onStop(() => folder?.close());
  return folder;
}
