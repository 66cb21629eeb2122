// Bundles every library in one process. To start tsup takes twenty times as long as to run it on one.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { build } from "tsup";
import library from "./tsup.js";

const packages = join(process.cwd(), "packages");
for (const name of readdirSync(packages)) {
  process.chdir(join(packages, name));
  const { scripts } = JSON.parse(readFileSync("package.json", "utf8"));
  // The dashboard is a page, with a build of its own.
  if (scripts.build.startsWith("tsup")) await build({ ...library(), config: false, silent: true });
}
