// Where a node keeps its data if it is not told.
import { existsSync, readdirSync } from "node:fs";
import { homedir } from "node:os";
import { isAbsolute, join } from "node:path";

/** What holds the folders of this user's nodes. @hidden */
export function stateFolder(): string {
  const { XDG_STATE_HOME: given = "", LOCALAPPDATA: local } = process.env;
  // The specification has a relative path ignored.
  if (isAbsolute(given)) return join(given, "rum");
  if (process.platform === "win32") return join(local ?? join(homedir(), "AppData", "Local"), "rum");
  return join(
    homedir(),
    process.platform === "darwin" ? "Library/Application Support" : ".local/state",
    "rum",
  );
}

/** @param eui64 Of its dongle, for one that runs beside the user's first coordinator. @hidden */
export function coordinatorFolder(eui64?: bigint): string {
  return join(stateFolder(), eui64 === undefined ? "coordinator" : `coordinator-${digitsOf(eui64)}`);
}

/** @param node Its EUI-64 or, if only the folder will tell that, the name of its SPI device or its role. @hidden */
export function memberFolder(node: bigint | string): string {
  return join(stateFolder(), `node-${typeof node === "bigint" ? digitsOf(node) : node}`);
}

/** Those that are there. @hidden */
export function usualFolders(kind: "coordinator" | "node"): string[] {
  const names = existsSync(stateFolder()) ? readdirSync(stateFolder()).sort() : [];
  const folders = names
    .filter((name) => name.split("-")[0] === kind)
    .map((name) => join(stateFolder(), name));
  return folders.filter((folder) => existsSync(join(folder, "rum.db")));
}

function digitsOf(eui64: bigint): string {
  return eui64.toString(16).padStart(16, "0");
}
