import { readPublicKey, tftp } from "@rum-mesh/app-tftp";
import { type Boot, bootImage } from "@rum-mesh/board-linux";
import { type SettingsTable, UsageError, type Values } from "@rum-mesh/command-line";
import { time } from "@rum-mesh/config-file";
import type { AnyPlugin } from "@rum-mesh/core";
import { path, whole } from "./kinds";
import { log } from "./log";
import { readSecret } from "./secrets";

export const UPDATE_SETTINGS = {
  publicKey: path("file", "take updates that are signed for the key in this file (default: $RUM_PUBLIC_KEY)"),
  imageVersion: {
    value: "n",
    help: "of the installed program, so that no update can be older (default: 0)",
    schema: whole(0, 0xffffffff),
  },
  updateTrial: {
    value: "time",
    help: "roll an update back unless it rejoins in this time (default: 5min)",
    schema: time({ positive: true }),
  },
} satisfies SettingsTable;

/**
 * With a public key, the process that the user started stays in here, and supervises the one that runs the node.
 * Without one the node takes no updates.
 */
export async function bootNewestImage(
  settings: Values<typeof UPDATE_SETTINGS> & { readonly ipv6?: boolean },
  findFolder: () => Promise<string | undefined>,
): Promise<(Boot & { plugin: AnyPlugin }) | undefined> {
  const { ipv6 = true, updateTrial: trial, imageVersion: version } = settings;
  const publicKey = await readSecret(settings.publicKey, "RUM_PUBLIC_KEY", readPublicKey);
  if (!publicKey) return undefined;
  const data = await findFolder();
  if (data === undefined || !ipv6)
    throw new UsageError("Updates need IPv6 to arrive by, and --data to be kept in");
  // An image is the bundle of one build, which does not take the word that `rum` does.
  const args = process.argv.slice(2);
  const imageArguments = args[0]?.startsWith("-") ? args : args.slice(1);
  const boot = await bootImage({ data, publicKey, trial, imageArguments, onNotice: log });
  return boot && { ...boot, plugin: tftp({ publicKey, version }) };
}
