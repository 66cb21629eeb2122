import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { Script } from "node:vm";

/** The commands that have a bundle of their own. */
export const PRECOMPILED = ["sim", "decode"];

/** What such a bundle exports. */
interface Entry {
  main(): Promise<void>;
  /**
   * Has V8 compile what most runs use, which it does only at a function's first call.
   * It must not tune the engine: bytecode is refused by a process whose flags differ.
   */
  rehearse(): Promise<void>;
}

/** V8 checks only its own version, which builds of Node.js that cannot share bytecode may have in common. */
export const bytecodeFile = (command: string): string =>
  `${command}-${process.version}-${process.platform}-${process.arch}.bytecode`;

type Bundle = Entry & {
  /** Whether V8 took the bytecode. */
  readonly isPrecompiled: boolean;
  /** Keeps all that has been compiled so far, for later processes. */
  saveBytecode(): void;
};

/**
 * Loads a command with the bytecode that the build left, since parsing and compiling it is much of a short run.
 * Node.js 20 takes bytecode only for a script, so this bundle is CommonJS. Under another Node.js than the build's,
 * or with other flags, V8 compiles the source as usual.
 *
 * @param beside The URL of a file in the bundle's folder.
 */
export function loadBundle(command: string, beside: string): Bundle {
  const filename = fileURLToPath(new URL(`${command}.cjs`, beside));
  const bytecode = new URL(bytecodeFile(command), beside);
  const script = new Script(`(function (module, require) {${readFileSync(filename, "utf8")}\n})`, {
    filename,
    cachedData: existsSync(bytecode) ? readFileSync(bytecode) : undefined,
  });
  const module = { exports: {} as Entry };
  (script.runInThisContext() as (...scope: unknown[]) => void)(module, createRequire(filename));
  return {
    ...module.exports,
    isPrecompiled: script.cachedDataRejected === false,
    saveBytecode: () => writeFileSync(bytecode, script.createCachedData()),
  };
}
