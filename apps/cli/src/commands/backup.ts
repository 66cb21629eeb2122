import { checkOutputs } from "@rum-mesh/command-line";
import { coordinatorFolder, makeUsualFolder, usualFolders } from "@rum-mesh/host";
import { type BackupContents, type BackupOptions, backUp, restore } from "@rum-mesh/storage-sqlite";
import { Command } from "commander";
import { UsageError } from "../errors";
import { onlyFolder } from "../folders";
import { plural } from "../views/table";

type Options = BackupOptions & { readonly data?: string };

const SECRETS: Record<BackupContents["secrets"], string> = {
  none: "It holds no network key. If the network has one, keep a copy of its key file too.",
  identity:
    "It does not hold the network key, so keep a copy of the key file too. Keep the backup secret: it gives away any later key from rum rekey.",
  key: "It holds the network key, as rum rekey changed it: keep it secret. Keep a copy of the node's key file too.",
  all: "It holds the network key: keep it secret.",
};

export function backupCommand(): Command {
  return new Command("backup")
    .description("copy a node's settings and readings into one file, also while it runs")
    .argument("<file>", "the backup to make")
    .option(
      "--data <folder>",
      "the node's data folder (default: the usual one of your coordinator, or of your only node)",
    )
    .option("--force", "replace the file if it is there")
    .action(async (file: string, options: Options) => {
      checkOutputs({ "The backup": file }, { writes: "backup" });
      const contents = await backUp(options.data ?? usualFolder(), file, options).catch(blameUsage);
      console.log(`${file} has ${describe(contents)}.\n${SECRETS[contents.secrets]}`);
    });
}

export function restoreCommand(): Command {
  return new Command("restore")
    .description("fill a data folder from a backup")
    .argument("<file>", "from rum backup")
    .option(
      "--data <folder>",
      "the folder to fill, which is made if need be (default: the coordinator's usual one)",
    )
    .option("--force", "set aside a database that is there, into replaced-… in the folder")
    .action(async (file: string, options: Options) => {
      const { force, data = makeUsualFolder(coordinatorFolder()) } = options;
      const node = options.data === undefined ? "coordinator" : undefined;
      const contents = await restore(file, data, { force, node }).catch(blameUsage);
      const key = ["none", "all"].includes(contents.secrets) ? "" : " and its key file";
      console.log(`${data} has ${describe(contents)}. Start the node on it, with its former options${key}.`);
    });
}

function usualFolder(): string {
  const coordinators = usualFolders("coordinator");
  const folder = onlyFolder(coordinators.length > 0 ? coordinators : usualFolders("node"), "a node");
  console.error(`Data folder: ${folder}`);
  return folder;
}

function describe({ nodes, readings }: BackupContents): string {
  return `the settings, ${plural(nodes, "node")} and ${plural(readings, "reading")}`;
}

function blameUsage(error: unknown): never {
  throw error instanceof RangeError ? new UsageError(error.message) : error;
}
