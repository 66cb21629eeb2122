import { readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import { setTimeout } from "node:timers/promises";
import { expect, test } from "vitest";
import { RUM, rum, run, scratch, start } from "#support/command";
import { needs, ROOT } from "#support/needs";
import { eventually, serve, terminal } from "#support/serving";

const build = (role, ...args) => start([process.execPath, `${ROOT}apps/${role}/dist/main.js`, ...args]);
const CHANNEL = ["--channel", "20"];
const coordinator = (...args) =>
  serve(["coordinator", "--zep", "0", "--pan-id", "0xbaad", ...CHANNEL, ...args]);
const answers = (network, node) =>
  eventually(
    async () => expect((await network.rum("udp", node, "61616", "T")).stdout).toMatch(/T-?\d/),
    60_000,
  );

test(
  "three processes form a network, which heals when the router is killed and started again a minute later",
  { timeout: 400_000 },
  async () => {
    const root = await coordinator();
    const settings = [...CHANNEL, "--zep", await root.zep(), "--data", scratch()];
    const router = build("router", ...settings, "--zep-listen", "0");
    const [, port] = await router.until(/ZEP: port (\d+)/);
    const end = build("end-node", ...CHANNEL, "--zep", port);
    await end.until(/joined PAN 0xbaad on channel 20 as address 2, under 1, at depth 2/);
    await answers(root, "2");

    await router.stop("SIGKILL");
    expect((await root.rum("udp", "2", "61616", "T")).status).toBe(1);
    await setTimeout(60_000);
    const again = build("router", ...settings, "--zep-listen", port);
    await again.until(/as address 1, under 0/);
    await answers(root, "2");
    expect(await root.get("nodes")).toMatchObject([
      { address: 0 },
      { parent: 0 },
      { address: 2, parent: 1, lost: false },
    ]);
    expect(await Promise.all([end, again, root].map((node) => node.stop()))).toEqual([0, 0, 0]);
  },
);

test("a router and a sleeping end node join `rum up --zep`, under the node that they hear", async () => {
  const network = await serve(["up", "chain.yaml", "--zep", "0", "--zep-hears", "R2"]);
  await network.until(/Ctrl-C/);
  const router = start([...RUM, "router", "--zep", await network.zep(), "--zep-listen", "0", ...CHANNEL]);
  await router.until(/as address 6, under 2, at depth 3/);
  await answers(network, "6");
  const [, port] = await router.until(/ZEP: port (\d+)/);
  const end = start([
    ...RUM,
    "end-node",
    "--zep",
    port,
    "--sleep",
    "1s",
    "--name",
    "Shed",
    "--interval",
    "1s",
    ...CHANNEL,
  ]);
  await end.until(/as address 7, under 6/);
  await answers(network, "Shed");
});

test("a file sets a node up, with paths relative to it, and options win over it", async () => {
  const [root, folder] = [await coordinator(), scratch()];
  writeFileSync(`${folder}/level`, "21.5\n");
  const lines = [
    ...[
      "Version: 1",
      "channel: 11",
      `zep: ${await root.zep()}`,
      "data: state",
      "name: Küche",
      "interval: 1 s",
    ],
    ...["ipv6: false", "telnet: 0", `sensor: [temperature=level]`],
  ];
  writeFileSync(`${folder}/node.yaml`, `\ufeff${lines.join("\r\n")}`, "utf16le");
  const end = build("end-node", "--config", `${folder}/node.yaml`, ...CHANNEL);
  await eventually(async () =>
    expect(await root.get("nodes/1")).toMatchObject({ name: "Küche", ipv6: null, reading: { value: 21.5 } }),
  );
  const console = terminal((await end.until(/Console: telnet \S+ (\d+)/))[1]);
  await eventually(() => expect(console.shown).toContain("RUM end node"));
  expect(readFileSync(`${folder}/state/rum.db`, "latin1")).toMatch(/^SQLite format 3/);
});

test("only a node with the key joins, also after a restart, and the key is shown nowhere", async (context) => {
  needs(context, "tshark");
  const folder = scratch();
  await rum("keygen", `${folder}/key`);
  const key = readFileSync(`${folder}/key`, "utf8").trim();
  const root = await coordinator(
    "--key-file",
    `${folder}/key`,
    "--data",
    `${folder}/c`,
    "--pcap",
    `${folder}/air.pcap`,
  );
  const settings = [...CHANNEL, "--zep", await root.zep()];
  const stranger = build("end-node", ...settings);
  const member = () =>
    start([...RUM, "end-node", ...settings, "--data", `${folder}/e`], { env: { RUM_KEY: key } });
  for (const node of [member, member]) {
    const started = node();
    await started.until(/as address 1.*has the address/s);
    await answers(root, "1");
    await started.stop("SIGKILL");
    expect(started.output + root.output).not.toContain(key);
  }
  expect([stranger.output.includes("joined"), (await root.get("nodes")).length]).toEqual([false, 2]);
  const secured = await run([
    "tshark",
    "-r",
    `${folder}/air.pcap`,
    "-Y",
    "wpan.frame_type == 1",
    "-T",
    "fields",
    "-e",
    "wpan.security",
  ]);
  expect(new Set(secured.stdout.replaceAll("True", "1").trim().split("\n"))).toEqual(new Set(["1"]));
});
