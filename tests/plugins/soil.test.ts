// The example's soil node, unchanged, through the built commands and with real clients.
import { setTimeout as sleep } from "node:timers/promises";
import { readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import { expect, onTestFinished, test } from "vitest";
import { eventually, serve, terminal } from "#support/serving";
import { launchBrowser } from "#support/browser";
import { RUM, run, start } from "#support/command";
import { needs, ROOT } from "#support/needs";
import { listener, mosquitto } from "#support/broker";
import { chainWith, FAULTY, folderWith } from "#support/plugins";

const SOIL = readFileSync(`${ROOT}examples/soil.ts`, "utf8");
const GARDEN = `network: { channel: 20 }
nodes:
  - { name: C, role: coordinator }
  - { name: Bed, role: end, at: [60, 0], sleep: 3s, plugins: [{ use: ./soil.ts, with: { every: 3 } }] }`;
const BED = "0200000000000002";

const rumIn = (cwd, ...args) => run([...RUM, ...args], { cwd });
const valuesOf = async (network, node) =>
  Object.fromEntries((await network.get(`nodes/${node}/points`)).map(({ name, value }) => [name, value]));

test("its probes are plotted, stored and on MQTT, and its valve obeys each client while it sleeps", async (context) => {
  needs(context, "chromium", "curl", "mosquitto", "mosquitto_pub");
  const cwd = folderWith({ "soil.ts": SOIL, "garden.yaml": GARDEN });
  const broker = await mosquitto();
  const { on, sees } = await listener(broker.url);
  const up = () =>
    serve(["up", "garden.yaml", "--data", "data", "--mqtt", broker.url, "--mqtt-site", "g"], { cwd });
  const network = await up();
  const url = `http://127.0.0.1:${network.web}`;
  const valveIs = async (open) => {
    await sees(`rum/g/${BED}/valve`, expect.stringContaining(`"value":${open}`));
    expect(await network.get("simulation/nodes")).toMatchObject([{}, { led: open }]);
  };

  for (const probe of ["shallow", "deep"]) {
    await sees(`rum/g/${BED}/${probe}`, expect.stringMatching(/"value":[\d.]+,"units":"%"/));
    await sees(
      `homeassistant/sensor/rum_g_${BED}/${probe}/config`,
      expect.stringContaining('"device_class":"moisture"'),
    );
  }
  const [config] = on(`homeassistant/switch/rum_g_${BED}/valve/config`);
  await run([
    "mosquitto_pub",
    "-h",
    "127.0.0.1",
    "-p",
    broker.port,
    "-t",
    JSON.parse(config).command_topic,
    "-m",
    "ON",
  ]);
  await valveIs(true);
  await eventually(() =>
    expect(on(`rum/g/${BED}/result`).map((text) => JSON.parse(text))).toEqual([
      { command: "valve", ok: true, pending: true },
      { command: "valve", ok: true, value: true },
    ]),
  );

  const put = async (point, body) =>
    (await run(["curl", "-sw", " %{http_code}", "-XPUT", `${url}/api/nodes/Bed/points/${point}`, "-d", body]))
      .stdout;
  expect(await put("valve", '{"value": false, "wait": 0}')).toMatch(/"pending".* 202$/);
  await valveIs(false);
  expect(await put("valve", '{"value": 7}')).toMatch(/true or false.* 400$/);
  expect(await put("deep", '{"value": 7}')).toMatch(/is a reading.* 400$/);
  expect(await put("valv", '{"value": true}')).toMatch(/did you mean.* 404$/);

  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  await page.goto(`${url}/#view=nodes`);
  await page.getByRole("button", { name: "Bed", exact: true }).click();
  for (const name of ["shallow", "deep"])
    await page
      .getByRole("group", { name })
      .getByRole("img", { name: /A plot of [1-9]/ })
      .waitFor();
  await page.getByRole("group", { name: "valve" }).getByRole("button", { name: "On" }).click();
  await page.getByText("Confirmed: on.").waitFor();
  await valveIs(true);

  const console = terminal(network.telnet);
  console.type("fday\rWBed\rvalve\roff\rvBed\r");
  await eventually(() => expect(console.shown).toMatch(/valve is false[^]*shallow +[\d.]+ %/));
  await eventually(() =>
    expect(readFileSync(`${cwd}/data/logs/day-points.csv`, "utf8")).toMatch(
      /^time,.*,point\r\n[^]*,"Bed",false,"",valve/,
    ),
  );
  expect((await run(["curl", "-s", `${url}/metrics`])).stdout).toMatch(/point="valve",unit=""} 0/);

  const deep = await network.get("nodes/Bed/points/deep/readings");
  // Readings reach the disk in batches, 7 s apart.
  await sleep(8000);
  await network.stop("SIGKILL");
  const again = await up();
  expect((await again.get("nodes/1/points/deep/readings")).slice(0, deep.length)).toEqual(deep);
  expect((await again.get("nodes/1/points/valve/readings")).slice(0, 5).map(({ value }) => value)).toEqual([
    false,
    true,
    false,
    true,
    false,
  ]);
});

test(
  "as a process it gets options from its file, and a bundle with another plugin replaces it over the air",
  { timeout: 400_000 },
  async () => {
    const cwd = folderWith({
      "soil.ts": SOIL,
      "two/soil.ts": SOIL.replace('"deep", MOISTURE', '"deeper", MOISTURE'),
      "node.yaml":
        "plugin: [{ use: soil.ts, with: { every: 1 } }]\napp: none\nchannel: 20\ndata: data\npublicKey: key.pub",
    });
    await rumIn(cwd, "sign", "--new-key", "key");
    expect((await rumIn(cwd, "bundle", "end-node", "--plugin", "two/soil.ts")).status).toBe(0);
    await rumIn(cwd, "sign", "end-node.mjs", "--key", "key", "--image-version", "2");

    const root = await serve(["coordinator", "--zep", "0", "--channel", "20"]);
    const node = start([
      process.execPath,
      `${ROOT}apps/end-node/dist/main.js`,
      "--config",
      `${cwd}/node.yaml`,
      "--zep",
      await root.zep(),
    ]);
    await node.until(/has the address/);
    const keepsReporting = (point) =>
      eventually(
        async () => expect((await root.get(`nodes/1/points/${point}/readings`)).length).toBeGreaterThan(3),
        25_000,
      );
    await keepsReporting("deep");
    expect((await root.rum("set", "1", "valve", "on")).stdout).toBe("node 1: valve true is confirmed\n");

    expect(await root.rum("flash", "1", `${cwd}/end-node.mjs.signed`)).toMatchObject({ status: 0 });
    await node.until(/has rejoined, and is kept/);
    await keepsReporting("deeper");
    expect(Object.keys(await valuesOf(root, 1))).toEqual(["shallow", "deeper", "valve"]);
    expect(await node.stop()).toBe(0);
  },
);

test("with plugins that print and throw, --json and --seeds still give only the report", async () => {
  const cwd = folderWith({ "a.ts": `console.log("loaded");\n${FAULTY}`, "s.yaml": chainWith("[./a.ts]") });
  const one = await rumIn(cwd, "sim", "s.yaml", "--json");
  expect(JSON.parse(one.stdout)).toMatchObject({ delivered: 320 });
  expect(one.stderr).toMatch(/warning: R: a.ts: line 11: The plugin "faulty" failed: timer/);
  const { stdout } = await rumIn(cwd, "sim", "s.yaml", "--json", "--seeds", "1,2");
  expect(JSON.parse(stdout).summary).toMatchObject({ delivered: 640 });
});

test.each(["coordinator", "router", "end-node", "bundle router"])(
  "`rum %s` refuses a bad plugin by its file and line",
  async (command) => {
    const cwd = folderWith({ "a,b.ts": "\nconst = 1;" });
    const refusal = (file) => rumIn(cwd, ...command.split(" "), "--plugin", file);
    expect(await refusal("a,b.ts")).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/^rum: a,b.ts: line 2: /),
    });
    expect(await refusal("./gone.ts")).toMatchObject({
      status: 2,
      stderr: "rum: gone.ts: there is no such file\n",
    });
  },
);

test("no request to the API names a plugin, and a control needs the token", async () => {
  const cwd = folderWith({ "soil.ts": SOIL, "garden.yaml": GARDEN });
  writeFileSync(`${cwd}/token`, "secret");
  const { web } = await serve(["up", "garden.yaml", "--token-file", "token"], { cwd });
  const status = async (method, path, body, headers) =>
    (await fetch(`http://127.0.0.1:${web}/api/${path}`, { method, body: JSON.stringify(body), headers }))
      .status;
  expect(await status("PUT", "nodes/Bed/points/valve", { value: true })).toBe(401);
  const node = { role: "end", at: [1, 1] };
  const add = (body) => status("POST", "simulation/nodes", body, { authorization: "Bearer secret" });
  expect([await add({ ...node, plugins: ["./soil.ts"] }), (await add(node)) < 300]).toEqual([400, true]);
});
