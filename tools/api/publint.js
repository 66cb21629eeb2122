// Checks each package and command as it would be published. Run `pnpm build` first.
import console from "node:console";
import { readdirSync, readFileSync } from "node:fs";
import process from "node:process";
import { publint } from "publint";
import { formatMessage } from "publint/utils";

const folders = ["packages", "apps"].flatMap((top) => readdirSync(top).map((name) => `${top}/${name}`));
for (const folder of folders) {
  if (JSON.parse(readFileSync(`${folder}/package.json`, "utf8")).private) continue;
  const { messages: all, pkg } = await publint({
    pkgDir: folder,
    pack: "pnpm",
    strict: true,
    level: "warning",
  });
  // `rum` carries the packages' sources as data, and reads their manifests itself.
  const messages = all.filter(({ args }) => !args.filePath?.includes("/dist/open/sources/"));
  for (const message of messages) console.error(`${folder}: ${formatMessage(message, pkg)}`);
  if (messages.length > 0) process.exitCode = 1;
}
