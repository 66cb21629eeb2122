import { randomBytes } from "node:crypto";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { rum, scratch } from "#support/command";
import { ANY_PORTS, eventually, serve, snapshot, terminal } from "#support/serving";

const identities = async (network) =>
  (await network.get("nodes")).map(({ eui64, address, ipv6 }) => ({ eui64, address, ipv6 }));

test("after SIGKILL the network and every node are as they were, and only the last seconds of readings are gone", async () => {
  const folder = scratch();
  const star = Array.from(
    { length: 8 },
    (_, i) => `  - { name: N${i}, role: router, at: [${i + 1}, 0], apps: [ipso, sensor] }`,
  );
  writeFileSync(`${folder}/star.yaml`, `nodes:\n  - { name: C, role: coordinator }\n${star.join("\n")}`);
  // Another seed would pick another PAN ID, and another order of joining.
  const up = async (seed) => {
    const network = await serve(["up", `${folder}/star.yaml`, "--data", `${folder}/data`, "--seed", seed]);
    await network.until(/Ctrl-C/);
    const { channel, panId, prefix } = await network.get("network");
    return { network, state: { channel, panId, prefix, nodes: await identities(network) } };
  };

  const before = await up("1");
  terminal(before.network.telnet).type("n3\rA name longer than eight\r");
  await eventually(async () =>
    expect((await before.network.get("nodes/3")).name).toBe("A name longer than eight"),
  );
  await eventually(async () =>
    expect((await before.network.get("nodes/3/readings")).length).toBeGreaterThan(0),
  );
  const readings = await before.network.get("nodes/3/readings");
  await sleep(8000);
  await before.network.stop("SIGKILL");

  const after = await up("2");
  expect([after.state, after.state.nodes.length]).toEqual([before.state, 9]);
  expect((await after.network.get("nodes/3")).name).toBe("A name longer than eight");
  expect((await after.network.get("nodes/3/readings")).slice(0, readings.length)).toEqual(readings);
  expect([await after.network.stop(), readdirSync(`${folder}/data`)]).toEqual([0, ["rum.db", "rum.lock"]]);
});

test("an image that a simulated node has taken is a plain file", async () => {
  const folder = scratch();
  writeFileSync(`${folder}/image`, randomBytes(3000));
  const network = await serve(["up", "--data", `${folder}/data`]);
  await network.until(/Ctrl-C/);
  expect((await network.rum("flash", "E1", `${folder}/image`)).status).toBe(0);
  await eventually(() =>
    expect(readFileSync(`${folder}/data/flash/E1.bin`)).toEqual(readFileSync(`${folder}/image`)),
  );
});

test("the readings log lands in the data folder", async () => {
  const folder = scratch();
  const network = await serve(["up", "--data", folder]);
  await network.until(/Ctrl-C/);
  terminal(network.telnet).type("fday\r");
  await eventually(() => expect(readFileSync(`${folder}/logs/day.csv`, "utf8")).toContain("degC"));
});

test("a folder that is in use, and then a damaged database, are refused and nothing changes", async () => {
  const folder = scratch();
  writeFileSync(`${folder}/air.pcap`, "precious");
  const again = () => rum("up", ...ANY_PORTS, "--data", `${folder}/data`, "--pcap", `${folder}/air.pcap`);
  const network = await serve(["up", "--data", `${folder}/data`]);
  expect(await again()).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^rum: .*in use by another process/),
  });
  expect(await network.stop()).toBe(0);

  writeFileSync(`${folder}/data/rum.db`, readFileSync(`${folder}/data/rum.db`).fill(0xff, 4096, 5000));
  const before = snapshot(folder);
  expect(await again()).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^rum: .*rum.db is damaged/),
  });
  expect([snapshot(folder), readFileSync(`${folder}/air.pcap`, "utf8")]).toEqual([before, "precious"]);
});

test("a simulation refuses a real network's folder, and the other way round, and nothing changes", async () => {
  const commands = [["up"], ["coordinator", "--zep", "0", "--eui64", "02:00:00:00:00:00:00:01"]];
  for (const [i, cause] of [/a simulation's/, /a real network's/].entries()) {
    const folder = scratch();
    const network = await serve([...commands[i], "--data", folder]);
    await eventually(async () => expect((await network.get("network")).state).toBe("up"));
    await network.stop();
    const before = snapshot(folder);
    expect(await rum(...commands[1 - i], ...ANY_PORTS, "--data", folder)).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(cause),
    });
    expect(snapshot(folder)).toEqual(before);
  }
});

test("after a restart an LED that was set is shown as it is", async () => {
  const folder = scratch();
  writeFileSync(
    `${folder}/lamp.yaml`,
    "nodes: [{ name: C, role: coordinator }, { name: E, role: end, at: [9, 0], apps: [ipso] }]",
  );
  const up = () => serve(["up", `${folder}/lamp.yaml`, "--data", `${folder}/data`]);
  const shows = (network, pattern) =>
    eventually(async () => expect((await network.rum("points", "E")).stdout).toMatch(pattern));
  const before = await up();
  await shows(before, /led +false/);
  expect((await before.rum("set", "E", "led", "on")).stdout).toContain("is confirmed");
  await before.stop();

  const after = await up();
  expect((await after.rum("points", "E")).stdout).toMatch(/led +(unknown|false)/);
  await shows(after, /led +false/);
});
