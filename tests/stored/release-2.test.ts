import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { namespace, RUM, run, start } from "#support/command";
import { needs } from "#support/needs";
import { ANY_PORTS, eventually, serve } from "#support/serving";
import { copyOf, historiesOf, parseEui64, read, rowsOf } from "./samples";

const VALUES = `SELECT time, eui64, address, name, point, units, type, value, count, min, max FROM (
    SELECT time, label, value, NULL AS count, NULL AS min, NULL AS max FROM recent
    UNION ALL SELECT time, label, value, NULL, NULL, NULL FROM samples
    UNION ALL SELECT time, label, mean, count, min, max FROM summaries
  ) JOIN labels ON labels.id = label JOIN series ON series.id = labels.series ORDER BY series.id, time`;

/** The readings and summaries in a folder that only release 2 has opened. */
const storedIn = (folder) =>
  rowsOf(folder, VALUES).map(({ eui64, type, value, count, min, max, ...rest }) => ({
    ...rest,
    eui64: parseEui64(eui64),
    value: type === "boolean" ? value === 1 : value,
    ...(count !== null && { summary: { count, min, mean: value, max } }),
  }));

const newestOf = async (root, point) => (await root.get(`nodes/1/points/${point}/readings`)).at(-1);

test.each([
  { name: "keyed", readings: 28, summaries: 0, thinned: 0 },
  { name: "open", readings: 11, summaries: 49, thinned: 288 },
  { name: "plan", readings: 2, summaries: 0, thinned: 0 },
])("the folder $name has every reading and summary", async ({ name, ...counts }) => {
  const folder = `${copyOf("release-2")}/${name}`;
  const stored = storedIn(folder);
  const summaries = stored.flatMap(({ summary }) => summary ?? []);
  expect({
    readings: stored.length - summaries.length,
    summaries: summaries.length,
    thinned: summaries.reduce((sum, { count }) => sum + count, 0),
  }).toEqual(counts);
  for (const opening of ["the first start", "the next"])
    expect(await historiesOf(folder, stored), opening).toEqual(stored);
});

/** The network in this folder has had one change of key, and its router comes back as it was. */
async function expectKeyedNetwork(cwd, data) {
  const options = ["--key-file", "test-key.txt", "--channel", "15", "--zep", "0", "--data", data];
  const root = await serve(["coordinator", ...options], { cwd });
  expect(await root.get("network")).toMatchObject({ channel: 15, panId: 61911 });
  expect(await root.get("key")).toMatchObject({ generation: 1 });
  expect(readFileSync(`${cwd}/${data}/current.key`, "utf8")).toBe(read("release-2/keyed/current.key"));
  expect(await root.get("nodes/1")).toMatchObject({ name: "Küche, Süd", eui64: "26:2f:72:f6:76:61:e7:24" });
  expect(await root.get("nodes/1/points/tank")).toMatchObject({ value: 30, unit: "L" });

  const before = await newestOf(root, "tank");
  await start([...RUM, "router", "--config", "router.yaml", "--zep", await root.zep()], { cwd }).until(
    /as address 1,/,
  );
  await eventually(async () => expect(await newestOf(root, "tank")).not.toEqual(before));
  expect(await newestOf(root, "tank")).toMatchObject({ value: 30 });
  writeFileSync(`${cwd}/tank`, "22.5\n");
  await eventually(async () => expect(await newestOf(root, "tank")).toMatchObject({ value: 31 }));
  expect(await root.rum("set", "1", "valve", "on")).toMatchObject({ status: 0 });
  expect(readFileSync(`${cwd}/valve`, "utf8").trim()).toBe("1");

  // The two still trust each other's identities, or the router could not follow.
  expect(await root.rum("rekey")).toMatchObject({ status: 0, stdout: expect.stringContaining("1 of 1") });
}

test("a keyed coordinator and its calibrated router go on with the changed key", () =>
  expectKeyedNetwork(copyOf("release-2"), "keyed"));

test("the backup brings that network back, with every reading", async () => {
  const cwd = copyOf("release-2");
  expect(await run([...RUM, "restore", "keyed.backup", "--data", "restored"], { cwd })).toMatchObject({
    status: 0,
    stdout: expect.stringContaining("1 node and 28 readings"),
  });
  const stored = storedIn(`${cwd}/keyed`);
  expect(await historiesOf(`${cwd}/restored`, stored)).toEqual(stored);
  await expectKeyedNetwork(cwd, "restored");
});

test("a network with no key and its sleeping node find each other again", async () => {
  const cwd = copyOf("release-2");
  const root = await serve(["coordinator", "--channel", "20", "--zep", "0", "--data", "open"], { cwd });
  expect(await root.get("network")).toMatchObject({ channel: 20, panId: 46080 });
  expect(await root.get("nodes/1")).toMatchObject({ name: "Bed", role: "end", sleepPeriod: 2 });
  const { length } = await root.get("nodes/Bed/points/tank/readings");
  expect(length).toBe(10 + 49);

  const options = ["--channel", "20", "--data", "sleeper", "--sleep", "2s", "--sensor", "tank=tank"];
  await start([...RUM, "end-node", ...options, "--name", "Bed", "--zep", await root.zep()], { cwd }).until(
    /as address 1,/,
  );
  await eventually(async () =>
    expect((await root.get("nodes/Bed/points/tank/readings")).length).toBeGreaterThan(length),
  );
  expect(await newestOf(root, "tank")).toMatchObject({ value: 21.5 });
});

test("a plan comes back with its picture, its wall and the router that was added", async () => {
  const cwd = copyOf("release-2");
  const [{ value }] = rowsOf(`${cwd}/plan`, "SELECT value FROM settings WHERE key LIKE '%/changed/image'");
  const network = await serve(["up", "office", "--data", "plan"], { cwd });
  expect(await network.get("plan")).toMatchObject({
    walls: [{ from: [15, 0], to: [15, 20], loss: 6.9 }],
    picture: { at: [0, 0], width: 50 },
  });
  expect(await network.get("plan/picture")).toEqual({ image: JSON.parse(value).value.value });
  expect(await network.get("simulation/nodes")).toContainEqual(
    expect.objectContaining({ name: "R1", role: "router", at: [12, 8] }),
  );
  await eventually(async () => expect((await network.get("nodes/R1/readings")).length).toBeGreaterThan(2));
});

test.each([
  ["release-2", "coordinator", "keyed"],
  ["release-2", "router", "router"],
  ["release-1", "coordinator", "coordinator"],
  ["release-1", "router", "router"],
])(
  "the keyed folder of %s's %s needs its key file once, and never runs open",
  async (release, role, data) => {
    const cwd = copyOf(release);
    const ports = role === "router" ? ["--zep", "9"] : ["--zep", "0", ...ANY_PORTS];
    const command = [...RUM, role, "--data", data, "--channel", "15", ...ports];
    expect(await run(command, { cwd })).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("--key-file once more"),
    });
    for (const more of [["--key-file", "test-key.txt"], []]) {
      const node = start([...command, ...more], { cwd });
      await node.until(/started as/);
      expect([await node.stop(), node.output]).toEqual([0, expect.not.stringContaining("pairing code")]);
    }
    expect(await run([...command, "--open"], { cwd })).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("leave out --open"),
    });
  },
);

test("on a radio that reaches beyond the computer an open network stays open, and keeps its prefix", async (context) => {
  needs(context, "root", "ip");
  const [inside, cwd] = [await namespace(), copyOf("release-2")];
  await run(inside("ip", "address", "add", "192.0.2.1/32", "dev", "lo"));
  const node = (...words) => start(inside(...RUM, ...words, "--channel", "20"), { cwd });
  node("coordinator", "--data", "open", "--listen", "192.0.2.1", "--web", "off", "--telnet", "off");
  const sleeper = node("end-node", "--data", "sleeper", "--zep", "192.0.2.1:17754");
  expect((await sleeper.until(/the network is open.*has the address (\S+)/s))[1]).toMatch(
    /^2001:db8:1e1:1:.*:1$/,
  );
});
