// The MAC of release 1, from the project's history: to compare with, and to share a tree with.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath, URL } from "node:url";

const COMMIT = "ceaaecd89c6c06f0f2713f842074fadc36a6069a";
const SOURCE = "packages/mac/src/";
const ROOT = fileURLToPath(new URL("../..", import.meta.url));
/** Inside this package, so that its imports of the other packages lead to today's. */
const CACHE = fileURLToPath(new URL(`.cache/mac-${COMMIT.slice(0, 7)}`, import.meta.url));

const git = (...args) => execFileSync("git", args, { cwd: ROOT, encoding: "utf8", stdio: "pipe" });

/** False in a shallow clone, or a copy without its history. */
export function hasRelease1() {
  try {
    git("cat-file", "-e", `${COMMIT}:${SOURCE}index.ts`);
    return true;
  } catch {
    return false;
  }
}

/** What `@rum-mesh/mac` exported in release 1. */
export async function loadRelease1() {
  if (!existsSync(CACHE)) transpile();
  return import(join(CACHE, "index.js"));
}

/**
 * A `plugins` function for `createNetwork` that gives the chosen nodes release 1's MAC, with the scenario's options.
 *
 *     createNetwork(scenario, { plugins: await release1Plugins(scenario, ({ name }) => name === "n3") })
 */
export async function release1Plugins({ network }, isChosen = () => true) {
  const { coordinator, endNode, router } = await loadRelease1();
  const { channel, panId, demoMode } = network;
  return (node) => {
    if (!isChosen(node)) return [];
    const key = node.key === "none" ? undefined : (node.key ?? network.key);
    if (node.role === "coordinator") return [coordinator({ channel, panId, demoMode, key })];
    const joining = { channel, demoMode, key, roam: true };
    const sleep = node.sleep && { period: node.sleep, veryLowPower: node.veryLowPower };
    return [node.role === "router" ? router(joining) : endNode({ ...joining, sleep })];
  };
}

function transpile() {
  const ts = createRequire(import.meta.url)("typescript");
  const compilerOptions = { target: "es2023", module: "esnext", verbatimModuleSyntax: true };
  mkdirSync(dirname(CACHE), { recursive: true });
  const draft = mkdtempSync(`${CACHE}-`);
  for (const file of git("ls-tree", "-r", "--name-only", COMMIT, SOURCE).trim().split("\n")) {
    if (file.endsWith(".test.ts")) continue;
    const { outputText } = ts.transpileModule(git("show", `${COMMIT}:${file}`), { compilerOptions });
    const target = join(draft, file.slice(SOURCE.length).replace(/ts$/, "js"));
    mkdirSync(dirname(target), { recursive: true });
    writeFileSync(target, outputText.replace(/(from "\.[^"]*)"/g, '$1.js"'));
  }
  try {
    renameSync(draft, CACHE);
  } catch (error) {
    rmSync(draft, { recursive: true });
    // Another process may have been quicker.
    if (!existsSync(CACHE)) throw error;
  }
}
