import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { RUM, start } from "#support/command";
import { eventually, serve } from "#support/serving";
import { copyOf, historiesOf, parseEui64, rowsOf } from "./samples";

test.each([
  ["site", 23],
  ["coordinator", 14],
])("every reading in the folder %s becomes a value of a point", async (name, count) => {
  const folder = `${copyOf("release-1")}/${name}`;
  const stored = rowsOf(folder, "SELECT *, 'reading' AS point FROM readings ORDER BY eui64, time").map(
    (row) => ({ ...row, eui64: parseEui64(row.eui64) }),
  );
  expect(stored).toHaveLength(count);
  for (const opening of ["the upgrade", "the next start"])
    expect(await historiesOf(folder, stored), opening).toEqual(stored);
});

test("a simulated site comes back with its key, names, calibration, pins and admission", async () => {
  const network = await serve(["up", "site.yaml", "--data", "site"], { cwd: copyOf("release-1") });
  expect(await network.get("network")).toMatchObject({ prefix: "fd00:1::/64", channel: 20, panId: 60621 });
  expect(await network.get("key")).toMatchObject({ generation: 0 });
  expect(await network.get("admission")).toMatchObject({
    restricted: true,
    allowed: ["02:00:00:00:00:00:00:63"],
    banned: ["02:00:00:00:00:00:00:04"],
  });
  expect(await network.get("nodes/3")).toMatchObject({ name: "E", parent: 2, position: [12, 34] });
  await eventually(async () => {
    const { name, interval, points, reading } = await network.get("nodes/2");
    expect([name, interval]).toEqual(["Küche, Süd", 2]);
    expect(Date.now() - Date.parse(reading.time)).toBeLessThan(10_000);
    expect(Math.abs(reading.value - 100)).toBeLessThan(20);
    expect(points).toContainEqual(expect.objectContaining({ name: "reading", value: reading.value }));
  });
});

test("a keyed coordinator and its router find each other again", async () => {
  const cwd = copyOf("release-1");
  const options = ["--channel", "15", "--zep", "0", "--data", "coordinator", "--key-file", "test-key.txt"];
  const root = await serve(["coordinator", ...options], { cwd });
  expect(await root.get("network")).toMatchObject({ channel: 15, panId: 2035 });
  expect(await root.get("nodes/Kitchen/points/reading/readings")).toHaveLength(14);
  expect(await root.get("nodes/Kitchen/readings")).toHaveLength(14);
  await start([...RUM, "router", "--config", "router.yaml", "--zep", await root.zep()], { cwd }).until(
    /as address 1,/,
  );
  await eventually(async () => expect((await root.get("nodes/1/readings")).length).toBeGreaterThan(14));
  expect(await root.get("nodes/1")).toMatchObject({ name: "Kitchen", eui64: "fe:2c:80:80:b5:96:d0:88" });
});

test("its signed image is installed, as version 3", async () => {
  const cwd = copyOf("release-1");
  const root = await serve(["coordinator", "--channel", "20", "--zep", "0"], { cwd });
  const options = ["--channel", "20", "--zep", await root.zep(), "--public-key", "image.pub"];
  const router = (data, version) =>
    start([...RUM, "router", ...options, "--data", data, "--image-version", version], { cwd });

  await router("older", "2").until(/has the address/);
  expect((await root.rum("flash", "1", "image.signed", "--no-wait")).status).toBe(0);
  const { next } = JSON.parse(readFileSync(`${cwd}/older/images/slots.json`, "utf8"));
  expect(readFileSync(`${cwd}/older/images/${next}`, "utf8")).toBe("r".repeat(2000));

  await router("newer", "4").until(/has the address/);
  expect(await root.rum("flash", "2", "image.signed", "--no-wait")).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/version/),
  });
});
