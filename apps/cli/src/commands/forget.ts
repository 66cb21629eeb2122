import { existsSync } from "node:fs";
import { join } from "node:path";
import { addSettings, readSettings } from "@rum-mesh/command-line";
import { eui64OfDongle, forgetMember, memberFolder, path, RCP_SETTINGS, usualFolders } from "@rum-mesh/host";
import { isInUse, openDataFolder } from "@rum-mesh/storage-sqlite";
import { Command } from "commander";
import { UsageError } from "../errors";
import { onlyFolder } from "../folders";

const SETTINGS = {
  data: path(
    "folder",
    "the node's data folder (default: the usual one of the node on --rcp, or of your only node)",
  ),
  ...RCP_SETTINGS,
};

export function forgetCommand(): Command {
  const command = new Command("forget").description(
    "make a stopped router or end node forget its network, so that it can be paired with another",
  );
  return addSettings(command, SETTINGS, { file: false }).action(async () => {
    const settings = await readSettings(command, SETTINGS);
    await forget(
      settings.data ??
        (settings.rcp === undefined
          ? onlyFolder(usualFolders("node"), "a router or an end node")
          : memberFolder(await eui64OfDongle(settings))),
    );
  });
}

async function forget(path: string): Promise<void> {
  if (!existsSync(join(path, "rum.db"))) throw new UsageError(`${path} is no data folder: it has no rum.db`);
  if (await isInUse(path)) throw new Error(`A node is running on ${path}: stop it first`);
  const folder = await openDataFolder(path);
  try {
    const storage = folder.storage("node");
    if (folder.nodes.some((name) => name !== "node"))
      throw new UsageError(
        `${path} is a coordinator's or a simulation's, and only a member can forget its network. For a new network, give another --data`,
      );
    forgetMember(storage);
    // The node may be going to someone else, who must not find the key on its card.
    folder.scrub();
  } finally {
    folder.close();
  }
  console.log(`The node of ${path} has forgotten its network. Start it again, and pair it.`);
}
