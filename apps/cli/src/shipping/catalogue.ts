import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { UsageError } from "@rum-mesh/command-line";
import { suggest } from "@rum-mesh/config-file";

export const SCOPE = "@rum-mesh/";

/** What is read of a `package.json`. The rest is passed on. */
export interface Manifest {
  name?: string;
  version?: string;
  exports?: Record<string, string | Record<string, string>>;
  dependencies?: Record<string, string>;
  devDependencies?: Record<string, string>;
  [key: string]: unknown;
}

export function manifestOf(folder: string): Manifest {
  return JSON.parse(readFileSync(join(folder, "package.json"), "utf8")) as Manifest;
}

/** The names, without their scope, of those dependencies that are ours. */
function oursIn(dependencies: Record<string, string> = {}): string[] {
  return Object.keys(dependencies).flatMap((name) =>
    name.startsWith(SCOPE) ? name.slice(SCOPE.length) : [],
  );
}

/**
 * These packages and all that they need.
 *
 * @param packages The folder that has each under its name.
 */
export function withAllNeeded(names: readonly string[], packages: string): string[] {
  const known = readdirSync(packages).filter((name) => existsSync(join(packages, name, "package.json")));
  const reached = new Set(names.map((name) => name.toLowerCase().replace(SCOPE, "")));
  for (const name of reached) {
    if (!known.includes(name))
      throw new UsageError(`No package is called "${name}": ${suggest(name, known)}`);
    for (const needed of oursIn(manifestOf(join(packages, name)).dependencies)) reached.add(needed);
  }
  return [...reached].sort();
}
