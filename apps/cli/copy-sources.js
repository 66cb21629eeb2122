// `rum new` and `rum bundle` work with no checkout and no registry, so the command carries what they start from.
import { cpSync, existsSync, readdirSync } from "node:fs";
import { basename, join } from "node:path";

const BUILDS = ["coordinator", "router", "end-node"];

export function copySources(to) {
  const packages = readdirSync("../../packages").map((name) => `../../packages/${name}`);
  for (const folder of [...packages, ...BUILDS.map((name) => `../${name}`)]) {
    // The dashboard is a page, which only its own build can make.
    const built = basename(folder) === "dashboard" ? ["dist/index.js"] : [];
    const schemas = readdirSync(folder).filter((name) => name.endsWith(".schema.json"));
    for (const path of ["package.json", "README.md", "src", ...schemas, ...built]) {
      if (!existsSync(join(folder, path))) continue;
      const filter = (file) => !file.endsWith(".test.ts");
      cpSync(join(folder, path), join(to, basename(folder), path), { recursive: true, filter });
    }
  }
  cpSync("template", join(to, "template"), { recursive: true });
}
