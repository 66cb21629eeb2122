import { open } from "node:fs/promises";
import { buffer } from "node:stream/consumers";
import { getBOMEncoding } from "@exodus/bytes/encoding-lite.js";
import { ConfigError } from "./errors";

/** A scenario that lists 10,000 nodes one by one has about a megabyte. */
export const MAX_SIZE = 8 * 2 ** 20;
export const TOO_LARGE = `a file may have at most ${MAX_SIZE / 2 ** 20} MiB`;
const NOT_UTF8 = "this is in another encoding than UTF-8: save the file as UTF-8";

const READ_ERRORS: Record<string, string> = {
  ENOENT: "there is no such file",
  EISDIR: "this is a folder, not a file",
  EACCES: "you may not read this file",
};

/**
 * A file's bytes as text: UTF-8, or what its byte-order mark says. A byte that does not fit becomes U+FFFD, unless `fatal` is set.
 *
 * @hidden
 */
export function textOf(bytes: Uint8Array, { fatal = false } = {}): string {
  return new TextDecoder(getBOMEncoding(bytes) ?? "utf-8", { fatal }).decode(bytes);
}

/**
 * Reads a file in UTF-8, or in UTF-16 with a byte-order mark. Code pages are refused, because a short file does not show which it has.
 *
 * @throws ConfigError if it cannot be read, has more than 8 MiB, or has another encoding.
 * @hidden
 */
export async function readText(file: string): Promise<string> {
  const refuse = (message: string, line?: number) => new ConfigError([{ file, line, key: "", message }]);
  const bytes = await readUpTo(file, MAX_SIZE + 1).catch((error: unknown) => {
    const { code = "", message } = error as NodeJS.ErrnoException;
    throw refuse(READ_ERRORS[code] ?? message);
  });
  if (bytes.length > MAX_SIZE) throw refuse(TOO_LARGE);
  let text;
  try {
    text = textOf(bytes, { fatal: true });
  } catch {
    const lines = textOf(bytes).split(/\r\n?|\n/);
    throw refuse(NOT_UTF8, 1 + lines.findIndex((line) => line.includes("\ufffd")));
  }
  // UTF-16 without its mark passes for UTF-8 that is half zeros.
  if (text.slice(0, 2).includes("\0")) throw refuse(NOT_UTF8, 1);
  return text;
}

/** Without asking for the size first, which a pipe does not have. */
async function readUpTo(file: string, limit: number): Promise<Uint8Array> {
  return buffer((await open(file)).createReadStream({ end: limit - 1 }));
}
