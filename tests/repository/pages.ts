import { readdirSync, readFileSync } from "node:fs";
import { ROOT } from "#support/needs";

/** Of the manual, with every README. */
export const PAGES = [
  "README.md",
  ...readdirSync(`${ROOT}docs`).flatMap((file) => (file.endsWith(".md") ? `docs/${file}` : [])),
  ...readdirSync(`${ROOT}packages`).map((name) => `packages/${name}/README.md`),
  ...["cli", "coordinator", "router", "end-node"].map((name) => `apps/${name}/README.md`),
];

export const read = (page) => readFileSync(ROOT + page, "utf8");

export const blocks = (page, language) =>
  [...read(page).matchAll(new RegExp(`^ *\`\`\`${language}\n([^]*?)^ *\`\`\``, "gm"))].map(
    ([, text]) => text,
  );
