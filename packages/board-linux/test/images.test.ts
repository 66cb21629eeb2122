// Updates on Linux, with real processes.
import {
  appendFileSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { afterAll, beforeAll, expect, test } from "vitest";
import { scratch, start } from "#support/command";
import { ROOT } from "#support/needs";
import { bundle } from "#support/bundle";

const KEY = "11".repeat(32);
const folder = mkdtempSync(`${tmpdir()}/rum-`);
const program = `${folder}/updatable.mjs`;
beforeAll(() => bundle([`${ROOT}packages/board-linux/test/updatable.ts`], folder));
afterAll(() => rmSync(folder, { recursive: true }));

function image(name, text = readFileSync(program, "utf8").replace("installed-program", name)) {
  writeFileSync(`${folder}/${name}`, text);
  return `${folder}/${name}`;
}

/** Starts the installed program. `runs` waits for the next start of a child, and gives its name. */
function boot(data, { key = KEY, trial = 60e6 } = {}) {
  const node = start([process.execPath, program, data, key, String(trial)]);
  let starts = 0;
  const tell = (...lines) => node.child.stdin.write(`${lines.join("\n")}\n`);
  async function runs() {
    const [, name, pid] = await node.until(
      new RegExp(`(?:[^]*?^(\\S+) runs as (\\d+) .*\\n){${++starts}}`, "m"),
    );
    node.pid = Number(pid);
    return name;
  }
  const install = (path) => (tell(`write ${path}`, "commit", "restart"), runs());
  return Object.assign(node, { tell, runs, install });
}

/** A node that has been updated once. */
async function updated(options) {
  const data = scratch();
  const node = boot(data, options);
  expect(await node.runs()).toBe("installed-program");
  expect(await node.install(image("good-1"))).toBe("good-1");
  await node.until(/is kept/);
  return { data, node };
}

const imagesIn = (data) => readdirSync(`${data}/images`).filter((name) => name.endsWith(".mjs"));

test("an image that rejoins is started in place of the old one, and is kept", async () => {
  const { data, node } = await updated();
  expect(node.output).toMatch(/with signed updates[^]*installed-program stops[^]*good-1 runs/);
  expect(await node.install(image("good-2"))).toBe("good-2");
  await node.until(/is kept[^]*is kept/);
  expect(await node.stop("SIGTERM")).toBe(0);
  expect(imagesIn(data)).toHaveLength(1);

  const again = boot(data);
  expect(await again.runs()).toBe("good-2");
  again.tell("exit 3");
  expect(await again.ended()).toBe(3);
});

test.each([
  ["is not JavaScript", "\0\0 garbage"],
  ["ends at once, with success", "process.exit(0)"],
  ["is killed", 'process.kill(process.pid, "SIGKILL")'],
])("an image that %s is rolled back", async (_, text) => {
  const { data, node } = await updated();
  expect(await node.install(image("bad", text))).toBe("good-1");
  expect(node.output).toContain("rolling back");
  expect(imagesIn(data)).toHaveLength(1);
});

test.each([
  ["never rejoins", "setInterval(() => {}, 1000)"],
  ["ignores SIGTERM too", 'process.on("SIGTERM", () => {}); setInterval(() => {}, 1000)'],
])("an image that %s is ended after its trial", async (_, text) => {
  const node = boot(scratch(), { trial: 1e6 });
  await node.runs();
  expect(await node.install(image("lost", text))).toBe("installed-program");
  await node.until(/did not rejoin: rolling back/);
});

test("a power cut leaves the old image before the commit, the new after it, and the old during its trial", async () => {
  const { data, node: first } = await updated();
  let node = first;
  async function cutPowerAfter(...commands) {
    node.tell(...commands, "say done");
    await node.until(/^done/m);
    node.child.kill("SIGSTOP");
    process.kill(node.pid, "SIGKILL");
    await node.stop("SIGKILL");
    return (node = boot(data)).runs();
  }
  expect(await cutPowerAfter(`write ${image("untried")}`)).toBe("good-1");
  // The running image's own confirmation must not count for the one that waits.
  expect(await cutPowerAfter(`write ${image("untried")}`, "commit", "confirm")).toBe("untried");
  expect(await cutPowerAfter()).toBe("good-1");
});

test("with no public key, or another, the image that is there is not run", async () => {
  const { data, node } = await updated();
  await node.stop("SIGTERM");
  const keyless = boot(data, { key: "" });
  expect(await keyless.runs()).toBe("installed-program");
  expect(keyless.output).toContain("with no updates");
  expect(await boot(data, { key: "22".repeat(32) }).runs()).toBe("installed-program");
  expect(await boot(data).runs()).toBe("good-1");
});

test("an image that has changed on the disk is not run", async () => {
  const { data, node } = await updated();
  await node.stop("SIGTERM");
  appendFileSync(`${data}/images/${imagesIn(data)[0]}`, "\n");
  const again = boot(data);
  expect(await again.runs()).toBe("installed-program");
  await again.until(/is damaged/);
});

test("an image finds the installed program's native modules, and stops if its supervisor dies", async () => {
  mkdirSync(`${folder}/node_modules/koffi`, { recursive: true });
  writeFileSync(`${folder}/node_modules/koffi/index.js`, 'module.exports = "the installed module"');
  const { node } = await updated();
  node.tell("require koffi");
  await node.until(/the installed module/);
  await node.stop("SIGKILL");
  expect(node.output).toContain("good-1 stops");
});
