// No output of any command replaces a key, a database or an input.
import { Buffer } from "node:buffer";
import { linkSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { openDataFolder } from "@rum-mesh/storage-sqlite";
import { expect, test } from "vitest";
import { RUM, run, scratch } from "#support/command";
import { ANY_PORTS, serve } from "#support/serving";

const KEY = "000102030405060708090a0b0c0d0e0f\n";
const GRID = "duration: 1s\ngrid: { side: 2, spacing: 9 }\n";
const PIXEL =
  "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNkYPhfDwAChwGA60e6kgAAAABJRU5ErkJggg==";
const FILES = {
  "network.key": KEY,
  "windows.key": Buffer.from(`\ufeff${KEY}`, "utf16le"),
  "release.key": "-----BEGIN PRIVATE KEY-----\nAAAA\n-----END PRIVATE KEY-----\n",
  "t.csv.partial": KEY,
  token: "sesame\n",
  level: "12\n",
  "settings.yaml": "channel: 20\n",
  "my.yaml": GRID,
  "planned.yaml": `${GRID}floorPlan: { image: plan.png, width: 10 }\n`,
  "plan.png": Buffer.from(PIXEL, "base64"),
  "plugin.js": 'export { default } from "./part.js";\n',
  "part.js": 'export default () => ({ name: "part", setup: () => ({}) });\n',
  "shard.csv": "seed\n",
  "old.backup": Buffer.from("\x89RUMBAK\x01", "latin1"),
};

async function folder() {
  const cwd = scratch();
  for (const [name, content] of Object.entries(FILES)) writeFileSync(`${cwd}/${name}`, content);
  symlinkSync("my.yaml", `${cwd}/soft`);
  linkSync(`${cwd}/my.yaml`, `${cwd}/hard`);
  mkdirSync(`${cwd}/export`);
  symlinkSync("../network.key", `${cwd}/export/links.k7`);
  await (await openDataFolder(`${cwd}/data`)).close();
  writeFileSync(`${cwd}/copy.sqlite`, readFileSync(`${cwd}/data/rum.db`));
  return cwd;
}

const READS = "which this command reads";
const PORTS = ANY_PORTS.join(" ");

test.each([
  ["sim my.yaml --pcap network.key", "network.key", "is a key"],
  ["sim my.yaml --pcap windows.key", "windows.key", "is a key"],
  ["sim my.yaml --pcap my.yaml", "my.yaml", READS],
  ["sim my.yaml --pcap soft", "soft", READS],
  ["sim my.yaml --report hard", "hard", READS],
  ["sim my.yaml --report data/rum.db", "data/rum.db", "part of a database"],
  ["sim my.yaml --pcap copy.sqlite", "copy.sqlite", "is a database"],
  ["sim my.yaml --pcap old.backup", "old.backup", "is a backup"],
  ["sim my.yaml --pcap part.js", "part.js", "is a program"],
  ["sim planned.yaml --pcap plan.png", "plan.png", READS],
  ["sim my.yaml --pcap level --report ./level", "level", "both name"],
  ["sim my.yaml --seeds 1..2 --csv network.key", "network.key", "is a key"],
  ["sim my.yaml --seeds 1..2 --csv t.csv", "t.csv.partial", "is a key"],
  ["sim my.yaml --seeds 1..2 --report soft", "soft", READS],
  ["sim my.yaml --csv shard.csv --merge shard.csv", "shard.csv", READS],
  ["advise my.yaml -o soft", "soft", READS],
  ["advise my.yaml -o release.key", "release.key", "is a key"],
  [`up my.yaml ${PORTS} --pcap my.yaml`, "my.yaml", READS],
  [`up planned.yaml ${PORTS} --pcap plan.png`, "plan.png", READS],
  [`up ${PORTS} --token-file token --pcap token`, "token", READS],
  [`coordinator ${PORTS} --zep 0 --config settings.yaml --pcap settings.yaml`, "settings.yaml", READS],
  [`coordinator ${PORTS} --zep 0 --data data --pcap data/rum.db`, "data/rum.db", "part of a database"],
  ["router --output valve=network.key", "network.key", "is a key"],
  ["router --config settings.yaml --output pump=settings.yaml", "settings.yaml", READS],
  ["sniff --config settings.yaml --pcap settings.yaml", "settings.yaml", READS],
  ["backup network.key --data data --force", "network.key", "is a key"],
  ["export export --force", "export/links.k7", "is a key"],
  ["sign level --key release.key --image-version 1 -o network.key", "network.key", "is a key"],
  ["bundle router --plugin ./plugin.js -o part.js", "part.js", READS],
  ["bundle router -o network.key", "network.key", "is a key"],
  ["keygen network.key", "network.key", "it exists"],
])("rum %s is refused", async (command, file, reason) => {
  const cwd = await folder();
  const before = readFileSync(`${cwd}/${file}`);
  const { status, stderr } = await run([...RUM, ...command.split(" ")], { cwd });
  expect([status, stderr]).toEqual([2, expect.stringContaining(reason)]);
  expect(stderr).toContain(file);
  expect(readFileSync(`${cwd}/${file}`)).toEqual(before);
});

test("an earlier output is replaced", async () => {
  const cwd = await folder();
  for (const seed of ["1", "2"]) {
    const words = ["sim", "my.yaml", "--seed", seed, "--pcap", "data/run.pcap", "--report", "run.html"];
    expect((await run([...RUM, ...words], { cwd })).status).toBe(0);
  }
  expect(readFileSync(`${cwd}/run.html`, "utf8")).toContain("seed 2");
});

test("a data folder with the name of a built-in scenario does not hide it", async () => {
  const cwd = scratch();
  for (let start = 0; start < 2; start++) {
    const site = await serve(["up", "office", "--data", "office"], { cwd });
    expect((await site.get("network")).channel).toBeDefined();
    expect(await site.stop()).toBe(0);
  }
});
