import { createHash } from "node:crypto";
import { accessSync, constants, readdirSync } from "node:fs";
import { join } from "node:path";
import { memoryStorage, type Storage } from "@rum-mesh/hal";
import { errorCode } from "@rum-mesh/linux-system";
import { damaged, makeDirectory, readVersioned, removeFile, replaceFile } from "./files";

const FORMAT = 1;
const FILE_NAME = /^[0-9a-f]{32}\.json$/;

/**
 * Storage in a directory, which it makes, with a file for each key. It is read once, so only one
 * process may use it at a time.
 *
 * @throws Error if the directory cannot be written, or a file is damaged or from a later release. It changes none.
 */
export function fileStorage(directory: string): Storage {
  const cache = memoryStorage();
  for (const name of list(directory))
    if (FILE_NAME.test(name)) cache.set(...readEntry(join(directory, name)));
  // A hash, because a key may be any text of any length, and some file systems fold case.
  const pathOf = (key: string): string =>
    join(directory, `${createHash("sha256").update(key, "utf16le").digest("hex").slice(0, 32)}.json`);
  return {
    ...cache,
    set(key, value) {
      if (cache.get(key) === value) return;
      replaceFile(pathOf(key), `${JSON.stringify({ format: FORMAT, key, value })}\n`);
      cache.set(key, value);
    },
    delete(key) {
      if (cache.get(key) === undefined) return;
      removeFile(pathOf(key));
      cache.delete(key);
    },
  };
}

function list(directory: string): string[] {
  try {
    makeDirectory(directory);
    accessSync(directory, constants.W_OK);
    return readdirSync(directory);
  } catch (cause) {
    const mend = "name a directory that this user can write to";
    throw new Error(`Cannot store anything in ${directory} (${String(errorCode(cause))}): ${mend}`, {
      cause,
    });
  }
}

function readEntry(path: string): [key: string, value: string] {
  const { key, value } = readVersioned(path, FORMAT);
  if (typeof key === "string" && typeof value === "string") return [key, value];
  throw damaged(path);
}
