// `rum new` and `rum bundle` work with no checkout and no registry, so the command carries what they start from.
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";

const TO = "dist/open/sources";
const folderOf = (name) => `../../packages/${basename(name)}`;
const filter = (file) => !file.endsWith(".test.ts");
const carry = (folder, pattern) =>
  readdirSync(folder)
    .filter((name) => pattern.test(name))
    .forEach((name) =>
      cpSync(join(folder, name), join(TO, basename(folder), name), { recursive: true, filter }),
    );

// `rum bundle` takes sources, and the dashboard's page.
for (const folder of [
  ...readdirSync("../../packages").map(folderOf),
  "../coordinator",
  "../router",
  "../end-node",
])
  carry(folder, /^(package\.json|README\.md|src|.*\.schema\.json)$/);
carry(folderOf("dashboard"), /^dist$/);

// `rum new` packs the simulator and all that it needs, as they were built.
const built = new Set(["@rum-mesh/sim"]);
for (const name of built) {
  carry(folderOf(name), /^dist$/);
  const { dependencies = {} } = JSON.parse(readFileSync(`${folderOf(name)}/package.json`, "utf8"));
  for (const needed of Object.keys(dependencies)) if (needed.startsWith("@rum-mesh/")) built.add(needed);
}
cpSync("template", join(TO, "template"), { recursive: true });
