import { createHash } from "node:crypto";
import { readFileSync, statSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { ConfigError, textOf } from "@rum-mesh/config-file";
import { parseK7 } from "./k7";
import { Trace } from "./trace";

/** Packed or not. The public files have up to 16 MB. */
const MAX_SIZE = 128 * 2 ** 20;
const TOO_LARGE = `a trace may have at most ${MAX_SIZE / 2 ** 20} MiB, unpacked`;

const REASONS: Record<string, string> = {
  ENOENT: "there is no such file",
  EACCES: "you may not read this file",
  ERR_BUFFER_TOO_LARGE: TOO_LARGE,
  Z_BUF_ERROR: "this gzip file is cut short",
  Z_DATA_ERROR: "this gzip file is damaged",
};

/** A scenario is checked against its trace and then run on it, often many times. */
let last: { readonly identity: string; readonly trace: Trace } | undefined;

/** @throws ConfigError, with a line if the file could be read. */
export function loadTrace(file: string): Trace {
  const refuse = (message: string) => new ConfigError([{ file, key: "", message }]);
  const attempt = <T>(action: () => T): T => {
    try {
      return action();
    } catch (error) {
      const { code = "", message } = error as NodeJS.ErrnoException;
      throw refuse(REASONS[code] ?? message);
    }
  };
  const stats = attempt(() => statSync(file));
  if (!stats.isFile()) throw refuse("this is not a file");
  if (stats.size > MAX_SIZE) throw refuse(TOO_LARGE);
  const stored = attempt(() => readFileSync(file));
  const identity = createHash("sha256").update(stored).digest("hex");
  if (last?.identity === identity) return last.trace;

  const isGzip = stored[0] === 0x1f && stored[1] === 0x8b;
  const bytes = isGzip ? attempt(() => gunzipSync(stored, { maxOutputLength: MAX_SIZE })) : stored;
  last = { identity, trace: new Trace(parseK7(textOf(bytes), file)) };
  return last.trace;
}
