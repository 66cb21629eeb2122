import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { attempt, UsageError } from "../errors";
import { type Manifest, SCOPE, withAllNeeded } from "./catalogue";
import { pack } from "./pack";

const VENDORED = /^file:(vendor\/rum-mesh-[\w-]+\.tgz)$/;

/** What a project is to have: these packages, those that it was given before, and all that they need. */
export function packagesFor(project: string, names: readonly string[], packages: string): string[] {
  const { dependencies, devDependencies } = readProject(project).manifest;
  const earlier = Object.entries({ ...dependencies, ...devDependencies }).flatMap(([name, version]) =>
    VENDORED.test(version) ? name : [],
  );
  return withAllNeeded([...names, ...earlier], packages);
}

/**
 * Packs these packages into a project's `vendor` folder, and makes its `package.json` depend on them.
 *
 * @param packages The folder that has each under its name.
 */
export function vendor(project: string, names: readonly string[], packages: string): void {
  const { manifest, format } = readProject(project);
  const tarballs = names.map((name) => [name, pack(join(packages, name))] as const);
  mkdirSync(join(project, "vendor"), { recursive: true });
  const outdated: string[] = [];
  for (const [name, bytes] of tarballs) {
    // Under its old name a package manager would go on using the copy in its cache.
    const file = `vendor/rum-mesh-${name}-${createHash("sha256").update(bytes).digest("hex").slice(0, 8)}.tgz`;
    writeFileSync(join(project, file), bytes);
    const list = manifest.devDependencies?.[SCOPE + name]
      ? manifest.devDependencies
      : (manifest.dependencies ??= {});
    const [, before = file] = VENDORED.exec(list[SCOPE + name] ?? "") ?? [];
    if (before !== file) outdated.push(before);
    list[SCOPE + name] = `file:${file}`;
  }
  writeFileSync(join(project, "package.json"), format(manifest));
  for (const file of outdated) rmSync(join(project, file), { force: true });
}

/** A project's manifest, or a new one, and how to write it back as it was laid out. */
function readProject(project: string): { manifest: Manifest; format: (manifest: Manifest) => string } {
  if (existsSync(project) && !statSync(project).isDirectory())
    throw new UsageError(`${project} is a file: name the project's folder`);
  const file = join(project, "package.json");
  const text = existsSync(file) ? readFileSync(file, "utf8") : '{ "private": true, "type": "module" }';
  const manifest = attempt(
    (): unknown => JSON.parse(text.replace(/^\uFEFF/, "")),
    `${file} is not valid JSON: `,
  );
  if (manifest?.constructor !== Object) throw new UsageError(`${file} must hold one object`);
  const [indent = "  "] = /^[ \t]+(?=")/m.exec(text) ?? [];
  const newline = text.includes("\r\n") ? "\r\n" : "\n";
  return {
    manifest: manifest as Manifest,
    format: (changed) => `${JSON.stringify(changed, null, indent)}\n`.replaceAll("\n", newline),
  };
}
