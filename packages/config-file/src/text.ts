import { open } from "node:fs/promises";
import { ConfigError, describeProblem } from "./errors";

/** A scenario that lists 10,000 nodes one by one has about a megabyte. */
export const MAX_SIZE = 8 * 2 ** 20;
export const TOO_LARGE = `a file may have at most ${MAX_SIZE / 2 ** 20} MiB`;

const READ_ERRORS: Record<string, string> = {
  ENOENT: "there is no such file",
  EISDIR: "this is a folder, not a file",
  EACCES: "you may not read this file",
};

/**
 * Reads a file as editors save it: UTF-8 or UTF-16, with or without a byte-order mark, or else Windows-1252.
 *
 * @param warn Told if it had to be read as Windows-1252 and that matters, since other code pages look the same.
 * @throws ConfigError if it cannot be read, or has more than 8 MiB.
 */
export async function readText(file: string, warn?: (message: string) => void): Promise<string> {
  const refuse = (message: string) => new ConfigError([{ file, key: "", message }]);
  const bytes = await readUpTo(file, MAX_SIZE + 1).catch((error: unknown) => {
    const { code = "", message } = error as NodeJS.ErrnoException;
    throw refuse(READ_ERRORS[code] ?? message);
  });
  if (bytes.length > MAX_SIZE) throw refuse(TOO_LARGE);
  const unicode = decodeUnicode(bytes);
  if (unicode !== undefined) return unicode;

  // Without `stream`, some releases of Node.js read Latin-1 instead, and lose the euro sign and curly quotes.
  const text = new TextDecoder("windows-1252").decode(bytes, { stream: true });
  const words = text.split(/\r\n?|\n/).map((line) =>
    line
      .replace(/(^|\s)#.*/, "")
      .split(/[\s",]/)
      .find((word) => /\P{ASCII}/u.test(word)),
  );
  const index = words.findIndex((word) => word !== undefined);
  if (index >= 0) {
    const message = `this is not UTF-8, and as Windows-1252 it has ${JSON.stringify(words[index]?.slice(0, 60))}: if that is wrong, save the file as UTF-8`;
    warn?.(describeProblem({ file, line: index + 1, key: "", message }));
  }
  return text;
}

/** Without asking for the size first, which a pipe does not have. */
async function readUpTo(file: string, limit: number): Promise<Uint8Array> {
  const handle = await open(file);
  try {
    const buffer = Buffer.allocUnsafe(limit);
    let length = 0;
    for (let got = 1; got > 0 && length < limit; length += got)
      got = (await handle.read(buffer, length, limit - length)).bytesRead;
    return buffer.subarray(0, length);
  } finally {
    await handle.close();
  }
}

function decodeUnicode(bytes: Uint8Array): string | undefined {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || second === 0) return new TextDecoder("utf-16le").decode(bytes);
  if ((first === 0xfe && second === 0xff) || first === 0) return new TextDecoder("utf-16be").decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}
