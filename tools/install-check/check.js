// Installs the project as its users do, outside the repository, and tries what each install gives.
// It tries the working tree: committed to a scratch repository for the git URL, and else packed as it was last built.
// Arguments choose among the checks.
import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import console from "node:console";
import { once } from "node:events";
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath, pathToFileURL, URL } from "node:url";
import { promisify } from "node:util";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const WORK = mkdtempSync(join(tmpdir(), "rum-install-"));
const NETWORK_LIMIT_MS = 120_000;
// A user's shell has none of what pnpm tells its scripts.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(?!config_(registry|cache|userconfig))|pnpm_|NODE_PATH$)/.test(name),
  ),
);

async function run(cwd, program, ...args) {
  const { stdout } = await promisify(execFile)(program, args, { cwd, env, maxBuffer: 2 ** 28 }).catch(
    (error) => {
      throw new Error(`${error.message}\n${error.stdout}`);
    },
  );
  return stdout;
}

/** A new project that has installed these packages. */
async function project(name, ...packages) {
  const folder = join(WORK, name);
  mkdirSync(folder);
  writeFileSync(join(folder, "package.json"), JSON.stringify({ name, private: true, type: "module" }));
  await run(folder, "npm", "install", "--no-audit", "--no-fund", "--prefer-offline", ...packages);
  return folder;
}

async function pack(name, ...filters) {
  const folder = join(WORK, `${name}-tarballs`);
  await run(
    ROOT,
    "npx",
    "-y",
    "pnpm@10",
    ...filters.map((filter) => `--filter=${filter}`),
    "pack",
    "--pack-destination",
    folder,
  );
  return readdirSync(folder).map((file) => join(folder, file));
}

/** Starts a network with a database, hands `visit` its dashboard's URL once it has printed `ready`, and stops it. */
async function withNetwork(folder, [command, ...args], ready, visit) {
  const network = spawn(
    command,
    [...args, "--web", "0", "--telnet", "0", "--data", mkdtempSync(join(WORK, "data-"))],
    {
      cwd: folder,
      env,
      stdio: ["ignore", "ignore", "pipe"],
      timeout: NETWORK_LIMIT_MS,
    },
  );
  const closed = once(network, "close");
  let log = "";
  try {
    await new Promise((resolve, reject) => {
      network.stderr.on("data", (text) => ready.test((log += text)) && resolve());
      closed.then(() => reject(new Error(`${command} ended early:\n${log}`)), reject);
    });
    const [, url] = /Dashboard: (\S+)/.exec(log);
    assert.match(await (await globalThis.fetch(url)).text(), /<script type="module">/);
    await visit?.(url);
  } finally {
    network.kill("SIGINT");
  }
  assert.equal((await closed)[0], 0, log);
}

async function tryRum(folder) {
  const rum = join(folder, "node_modules/.bin/rum");
  await withNetwork(folder, [rum, "up"], /Ctrl-C/, async (url) => {
    assert.match(await run(folder, rum, "udp", "E2", "61616", "T", "--url", url), /T\d+\.\d/);
  });
  const plugin = `import { definePlugin } from "@rum-mesh/core";
    export default () => definePlugin({ name: "greeting", setup: (): void => console.log("from a plugin") });`;
  writeFileSync(join(folder, "greeting.ts"), plugin);
  writeFileSync(join(folder, "site.yaml"), "grid: { side: 2, spacing: 50, plugins: [./greeting.ts] }");
  assert.match(await run(folder, rum, "sim", "site.yaml"), /from a plugin[^]*4 of 4/);
}

/** As a terminal does, it signals every process of the command. */
async function interrupted() {
  const args = ["-y", "pnpm@10", "start", "--web", "0", "--telnet", "0"];
  const start = spawn("npx", args, { cwd: ROOT, env, detached: true, timeout: NETWORK_LIMIT_MS });
  let log = "";
  for (const stream of [start.stdout, start.stderr])
    stream.on("data", (text) => {
      log += text;
      if (String(text).includes("Ctrl-C stops")) process.kill(-start.pid, "SIGINT");
    });
  await once(start, "close");
  assert.match(log, /Ctrl-C stops the network\.\n/);
  assert.doesNotMatch(log, /ELIFECYCLE|failed|error/i);
}

async function fromGit() {
  const repository = join(WORK, "rum.git");
  const identity = ["-c", "user.name=install-check", "-c", "user.email=install-check@localhost"];
  const git = (...args) =>
    run(ROOT, "git", "--git-dir", repository, "--work-tree", ROOT, ...identity, ...args);
  await run(WORK, "git", "init", "--bare", repository);
  await git("add", "--all");
  await git("commit", "--no-gpg-sign", "--message", "The working tree");
  await tryRum(await project("from-git", `git+${pathToFileURL(repository).href}`));
}

async function packedCommands() {
  const folder = await project(
    "packed",
    ...(await pack(
      "commands",
      ...["cli", "coordinator", "router", "end-node"].map((name) => `./apps/${name}`),
    )),
  );
  await tryRum(folder);
  const build = (role) => join(folder, `node_modules/.bin/rum-${role}`);
  await withNetwork(folder, [build("coordinator"), "--zep", "0"], /formed/);
  for (const role of ["router", "end-node"])
    assert.match(await run(folder, build(role), "--help"), /--radio/);
}

async function packedLibraries() {
  const { devDependencies } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  const tools = ["typescript", "@types/node"].map((name) => `${name}@${devDependencies[name]}`);
  const folder = await project("libraries", ...(await pack("libraries", "./packages/*")), ...tools);
  const examples = readdirSync(join(ROOT, "examples")).filter((name) => /(?<!\.test)\.ts$/.test(name));
  assert.ok(examples.length > 0, "there are no examples");
  for (const name of examples) cpSync(join(ROOT, "examples", name), join(folder, "src", name));
  const compilerOptions = {
    strict: true,
    module: "nodenext",
    target: "es2023",
    types: ["node"],
    rootDir: "src",
    outDir: "out",
  };
  writeFileSync(join(folder, "tsconfig.json"), JSON.stringify({ compilerOptions }));
  await run(folder, "npx", "tsc");
  for (const name of examples) await run(folder, process.execPath, join("out", name.replace(/ts$/, "js")));
}

async function newProject() {
  await run(WORK, process.execPath, join(ROOT, "apps/cli/dist/main.js"), "new", "new");
  const npm = (...args) => run(join(WORK, "new"), "npm", ...args);
  await npm("install", "--no-audit", "--no-fund", "--prefer-offline");
  assert.match(await npm("test"), /1 passed/);
  await npm("run", "typecheck");
}

async function vendored() {
  const folder = join(WORK, "vendored");
  await run(ROOT, "npx", "-y", "pnpm@10", "vendor", folder, "mac", "sim");
  const program = `import { coordinator } from "@rum-mesh/mac";
    import { createSimulation } from "@rum-mesh/sim";
    console.log(coordinator().name, createSimulation().clock.now());`;
  for (const install of [
    ["npm", "install", "--no-audit", "--no-fund"],
    ["npx", "-y", "pnpm@10", "install"],
  ]) {
    rmSync(join(folder, "node_modules"), { recursive: true, force: true });
    await run(folder, ...install, "--prefer-offline");
    assert.equal(
      await run(folder, process.execPath, "--input-type=module", "-e", program),
      "coordinator 0\n",
    );
  }
}

async function check(name, action) {
  const started = Date.now();
  try {
    await action();
    console.log(`ok      ${name}, in ${Math.round((Date.now() - started) / 1000)} s`);
  } catch (error) {
    console.error(`FAILED  ${name}: ${error.message}`);
    process.exitCode = 1;
  }
}

const CHECKS = {
  start: ["Ctrl-C ends the README's first command without an error", interrupted],
  git: ["the git URL gives a rum that runs a network, its dashboard and a plugin", fromGit],
  commands: ["so do the packed commands", packedCommands],
  libraries: [
    "a TypeScript project compiles and runs the examples with the packed libraries",
    packedLibraries,
  ],
  new: ["a project from rum new passes its test and its type check", newProject],
  vendor: ["npm and pnpm install vendored packages", vendored],
};
const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(CHECKS);
try {
  assert.ok(
    chosen.every((name) => name in CHECKS),
    `choose from ${Object.keys(CHECKS).join(", ")}`,
  );
  // That one builds, and so must not run while the others pack.
  if (chosen.includes("start")) await check(...CHECKS.start);
  await Promise.all(chosen.filter((name) => name !== "start").map((name) => check(...CHECKS[name])));
} finally {
  rmSync(WORK, { recursive: true, force: true });
}
