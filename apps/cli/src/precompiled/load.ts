import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { Script } from "node:vm";
import type * as Entry from "./sim";

/** V8 checks only its own version, which builds of Node.js that cannot share bytecode may have in common. */
export const BYTECODE_FILE = `sim-${process.version}-${process.platform}-${process.arch}.bytecode`;

type SimBundle = typeof Entry & {
  /** Whether V8 took the bytecode. */
  readonly isPrecompiled: boolean;
  /** Keeps all that has been compiled so far, for later processes. */
  saveBytecode(): void;
};

/**
 * Loads `rum sim` with the bytecode that the build left, since parsing and compiling it is much of a short run.
 * Node.js 20 takes bytecode only for a script, so this bundle is CommonJS. Under another Node.js than the build's,
 * or with other flags, V8 compiles the source as usual.
 *
 * @param beside The URL of a file in the bundle's folder.
 */
export function loadSimBundle(beside: string): SimBundle {
  const filename = fileURLToPath(new URL("sim.cjs", beside));
  const bytecode = new URL(BYTECODE_FILE, beside);
  const script = new Script(`(function (module, require) {${readFileSync(filename, "utf8")}\n})`, {
    filename,
    cachedData: existsSync(bytecode) ? readFileSync(bytecode) : undefined,
  });
  const module = { exports: {} as typeof Entry };
  (script.runInThisContext() as (...scope: unknown[]) => void)(module, createRequire(filename));
  return {
    ...module.exports,
    isPrecompiled: script.cachedDataRejected === false,
    saveBytecode: () => writeFileSync(bytecode, script.createCachedData()),
  };
}
