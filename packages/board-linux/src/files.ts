// Changes to files that a power cut cannot divide or take back.
import {
  closeSync,
  fsyncSync,
  mkdirSync,
  openSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { dirname, resolve } from "node:path";

/** Ends the name of a file that is not yet whole. */
export const PARTIAL = ".partial";

/** Makes a directory that only its owner can read. */
export function makeDirectory(path: string): void {
  const first = mkdirSync(resolve(path), { recursive: true, mode: 0o700 });
  if (first === undefined) return;
  for (let made = resolve(path); made.length >= first.length; made = dirname(made)) syncEntry(made);
}

export function replaceFile(path: string, text: string): void {
  writeFileSync(path + PARTIAL, text, { mode: 0o600 });
  publishFile(path + PARTIAL, path);
}

/** Gives a whole file its name, in place of any file that had it. */
export function publishFile(partial: string, path: string): void {
  sync(partial, "r+");
  renameSync(partial, path);
  syncEntry(path);
}

export function removeFile(path: string): void {
  rmSync(path, { force: true });
  syncEntry(path);
}

/** A name is durable only once its directory is. Windows cannot open a directory. */
function syncEntry(path: string): void {
  if (process.platform !== "win32") sync(dirname(path), "r");
}

function sync(path: string, flags: string): void {
  const descriptor = openSync(path, flags);
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** Reads a JSON object whose `format` is at most this one. */
export function readVersioned(path: string, format: number): Record<string, unknown> {
  const text = readFileSync(path, "utf8");
  let record;
  try {
    record = JSON.parse(text) as Record<string, unknown> | null;
  } catch {
    throw damaged(path);
  }
  if (typeof record?.format !== "number") throw damaged(path);
  if (record.format > format)
    throw new Error(
      `${path} has format ${record.format}, and this release reads up to ${format}: upgrade it`,
    );
  return record;
}

export function damaged(path: string): Error {
  return new Error(`${path} is damaged: restore it, or delete it to go on without what it held`);
}
