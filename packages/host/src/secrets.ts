// Secrets come from a file or the environment. On the command line every user of the computer could read them.
import { type SettingsTable, UsageError } from "@rum-mesh/command-line";
import { readText } from "@rum-mesh/config-file";
import { parseKey } from "@rum-mesh/ieee802154";
import { parsePairingCode } from "@rum-mesh/mac";
import { path } from "./kinds";

/** @hidden */
export const KEY_SETTINGS = {
  keyFile: path(
    "file",
    "use the network key in this file, from `rum keygen` (default: $RUM_KEY, else the stored one)",
  ),
} satisfies SettingsTable;

/** Reads the file if one is named, else the variable. What `parse` throws must not show the text. */
export async function readSecret<T>(
  file: string | undefined,
  variable: string,
  parse: (text: string) => T,
): Promise<T | undefined> {
  const text = (file === undefined ? process.env[variable] : await readText(file))?.trim();
  // Taken for no secret, an empty one would leave the network open without a word.
  if (text === "") throw new UsageError(`${file ?? variable} is empty`);
  try {
    return text === undefined ? undefined : parse(text);
  } catch (error) {
    throw new UsageError(`${file ?? variable}: ${(error as Error).message}`, { cause: error });
  }
}

/** @hidden */
export function readKey(file: string | undefined): Promise<Uint8Array | undefined> {
  return readSecret(file, "RUM_KEY", parseKey);
}

export function readPairingCode(file: string | undefined): Promise<string | undefined> {
  return readSecret(file, "RUM_PAIRING_CODE", parsePairingCode);
}

/** @hidden */
export function readToken(file: string | undefined): Promise<string | undefined> {
  return readSecret(file, "RUM_TOKEN", (text) => {
    if (/^[!-~]{1,128}$/.test(text)) return text;
    throw new RangeError("A token is up to 128 ASCII letters, digits and signs, with no spaces");
  });
}
