// What an operator does over the years, with real processes.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { storageFaults } from "@rum-mesh/bench/storage-faults";
import { expect, onTestFinished, test } from "vitest";
import { RUM, rum, run, scratch, start } from "#support/command";
import { needs } from "#support/needs";
import { eventually, serve, snapshot } from "#support/serving";

/** A keyed coordinator and a router, each with its folder. */
async function site(cwd = scratch(), data = "c") {
  await rum("keygen", `${cwd}/key`);
  const keyed = (folder, key = "key") => ["--channel", "20", "--key-file", key, "--data", folder];
  const coordinator = (folder, port = zep, ...more) =>
    serve(["coordinator", ...keyed(folder), "--zep", port, ...more], { cwd });
  const root = await coordinator(data, "0");
  const zep = await root.zep();
  const member = (name, key) =>
    start([...RUM, "router", ...keyed(name, key), "--zep", zep, "--name", name, "--interval", "1s"], { cwd });
  const router = member("R");
  await eventually(async () => expect((await root.get("nodes/R/readings")).length).toBeGreaterThan(0));
  return { cwd, root, router, coordinator, member, local: (...words) => run([...RUM, ...words], { cwd }) };
}

const answers = (root, name) =>
  eventually(async () => expect((await root.rum("ping", name)).status).toBe(0), 60_000);

test("a backup from before a change of key brings the network back on another radio", async () => {
  const { cwd, root, coordinator, member, local } = await site();
  const readings = await root.get("nodes/R/readings");
  expect((await local("backup", "b", "--data", "c")).stdout).toMatch(
    /1 node and \d+ readings[^]*It holds the network key/,
  );
  expect(statSync(`${cwd}/b`).mode & 0o077).toBe(0);
  expect(await root.rum("rekey")).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^R .*has the key[^]*1 of 1/),
  });
  expect((await root.rum("log")).stdout).toContain("The network has been given a new key");

  member("Stale");
  await root.until(/cannot join: it has another key/);
  expect((await root.rum("admission")).stdout).toContain("other key");
  await member("New", "c/current.key").until(/joined PAN/);
  await root.stop("SIGKILL");

  expect((await local("restore", "b", "--data", "new/c")).status).toBe(0);
  const restored = await coordinator("new/c", undefined, "--eui64", "02:00:00:00:00:00:77:01");
  for (const name of ["R", "New"]) await answers(restored, name);
  expect((await restored.get("nodes/R")).address).toBe(1);
  expect((await restored.get("nodes/R/readings")).slice(0, readings.length)).toEqual(readings);
  expect(readFileSync(`${cwd}/new/c/current.key`)).toEqual(readFileSync(`${cwd}/c/current.key`));
}, 180_000);

test("backup and restore refuse what would do harm, and change nothing", async () => {
  const cwd = scratch();
  const local = (...words) => run([...RUM, ...words], { cwd });
  const network = await serve(["up", "--data", "data"], { cwd });
  expect(await network.rum("rekey")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("has no key"),
  });
  await local("backup", "b", "--data", "data");
  expect(await local("restore", "b", "--data", "data", "--force")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("in use"),
  });
  await network.stop();

  const bytes = readFileSync(`${cwd}/b`);
  const spoilt = [0, 7, 12, bytes.length >> 1, bytes.length - 1].map((at) =>
    Buffer.from(bytes).fill(bytes[at] ^ 1, at, at + 1),
  );
  const files = [...spoilt, bytes.subarray(0, -1), bytes.subarray(0, 9), Buffer.concat([bytes, bytes]), ""];
  files.forEach((file, i) => writeFileSync(`${cwd}/${i}`, file));
  const before = snapshot(cwd);
  for (const [words, cause] of [
    ...files.map((_, i) => [`restore ${i} --data empty`, "damaged"]),
    ["restore b --data data", "has a database already"],
    ["restore none --data empty", "no such file"],
    ["restore data --data empty", "not a file from rum backup"],
    ["backup b --data data", "exists already"],
    ["backup data/rum.db --data data --force", "part of a database"],
    ["backup c --data empty", "no data folder"],
  ])
    expect(await local(...words.split(" ")), words).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(cause),
    });
  expect([snapshot(cwd), existsSync(`${cwd}/empty`)]).toEqual([before, false]);

  expect((await local("restore", "b", "--data", "data", "--force")).status).toBe(0);
  const aside = readdirSync(`${cwd}/data`).find((name) => name.startsWith("replaced-"));
  expect(readFileSync(`${cwd}/data/${aside}/rum.db`, "hex")).toBe(before["data/rum.db"]);
});

test("on a disk that fills up, and then turns read-only, a keyed coordinator warns and routes", async (context) => {
  needs(context, "root", "mount");
  const cwd = scratch();
  mkdirSync(`${cwd}/disk`);
  expect((await run(["mount", "-t", "tmpfs", "-o", "size=1m", "none", `${cwd}/disk`])).status).toBe(0);
  onTestFinished(() => run(["umount", "--lazy", `${cwd}/disk`]));
  const { root, coordinator } = await site(cwd, "disk/c");
  const warnings = async (network) => (await network.get("network")).warnings.join();

  expect(() => writeFileSync(`${cwd}/disk/filler`, Buffer.alloc(1 << 20))).toThrow("ENOSPC");
  await root.until(/warning: Readings cannot be stored.*full/);
  expect(await warnings(root)).toContain("full");
  await answers(root, "R");
  const readings = await root.get("nodes/R/readings");
  rmSync(`${cwd}/disk/filler`);
  await root.until(/takes writes again/);
  await root.stop("SIGKILL");

  expect((await run(["mount", "-o", "remount,ro", `${cwd}/disk`])).status).toBe(0);
  const stranded = await coordinator("disk/c");
  await answers(stranded, "R");
  expect(await warnings(stranded)).toContain("read-only");
  expect((await stranded.get("nodes/R/readings")).slice(0, readings.length)).toEqual(readings);
  expect((await stranded.rum("admission", "restrict")).stderr).toContain("could not be stored");
}, 180_000);

test("a kill or a failed write in a migration, a restore or an update loses nothing", async (context) => {
  needs(context, "cc");
  const results = await storageFaults({ stride: 23 });
  expect(results.filter(({ cases, unsound }) => cases === 0 || unsound.length > 0)).toEqual([]);
}, 180_000);
