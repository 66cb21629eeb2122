import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { once } from "node:events";
import process from "node:process";
import { page as dashboard } from "@rum-mesh/dashboard";
import { parseScenario } from "@rum-mesh/sim";
import { serveHttp } from "@rum-mesh/transport-http";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { eventually, serve } from "#support/serving";
import { launchBrowser } from "#support/browser";
import { RUM, run, scratch, shownPattern } from "#support/command";
import { needs, ROOT } from "#support/needs";
import { served } from "#support/site";

let browser;
afterAll(async () => (await browser)?.close());

async function open(context, url, options = {}) {
  needs(context, "chromium");
  const page = await (await (browser ??= launchBrowser())).newPage({ reducedMotion: "reduce", ...options });
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("dialog", (dialog) => faults.push(dialog.message()));
  onTestFinished(async () => {
    await page.context().close();
    expect(faults).toEqual([]);
  });
  await page.goto(url);
  const button = (name) => page.getByRole("button", { name, exact: true });
  async function download(name) {
    const [file] = await Promise.all([page.waitForEvent("download"), button(name).click()]);
    return readFileSync(await file.path());
  }
  return { page, button, download };
}

test("the tutorial leads from a floor plan to a layout that a sweep proves", async (context) => {
  needs(context, "chromium", "parallel");
  const manual = readFileSync(`${ROOT}docs/planning.md`, "utf8");
  const [first, ...steps] = [...manual.matchAll(/^```console\n([^]*?)^```/gm)].flatMap(([, block]) =>
    block.split(/^\$ /m).slice(1),
  );
  const cwd = scratch();
  const network = await serve(first.trim().split(" ").slice(1), { cwd });
  const { page, button, download } = await open(context, `http://127.0.0.1:${network.web}`);

  await button("Floor plan").click();
  await page.getByLabel("Picture of the floor").setInputFiles(`${ROOT}docs/office.svg`);
  await page.getByLabel("Width, m").fill("60");
  await button("Set the scale").click();
  await eventually(async () => expect((await network.get("plan")).picture.width).toBe(60));
  await page.waitForTimeout(1000);

  // The picture is 60 m by 20, and the map shows all of it with a margin of 64 pixels.
  const box = await page.getByRole("application").boundingBox();
  const scale = (box.width - 128) / 60;
  const at = (x, y) => [box.x + 64 + x * scale, box.y + box.height / 2 + (y - 10) * scale];
  await button("Draw walls").click();
  for (const [x, material] of [
    [15, "brick"],
    [30, "concrete"],
    [45, "brick"],
  ]) {
    await page.getByLabel("Material").selectOption(material);
    for (const y of [0, 20, 20]) await page.mouse.click(...at(x, y));
  }
  await page.keyboard.press("Escape");

  for (const [i, place] of [
    [10, 4],
    [40, 15],
    [57, 5],
  ].entries()) {
    await button("Add sleeper").click();
    await page.getByRole("heading", { name: `E${i + 1}` }).waitFor();
    await page.waitForTimeout(300);
    await page.mouse.move(...at(...(await network.get("simulation/nodes"))[i + 1].at));
    await page.mouse.down();
    await page.mouse.move(...at(...place), { steps: 4 });
    await page.mouse.up();
    await eventually(async () =>
      expect((await network.get("simulation/nodes"))[i + 1].at.map(Math.round)).toEqual(place),
    );
  }
  await button("Coverage").click();
  await page.getByRole("list", { name: "Coverage" }).waitFor();
  if (process.env.SCREENSHOT) {
    await button("Floor plan").click();
    await page.waitForTimeout(25_000);
    await page.screenshot({ path: process.env.SCREENSHOT });
  }
  writeFileSync(`${cwd}/scenario.yaml`, await download("Save as a scenario"));
  await network.stop();

  const { walls, floorPlan } = parseScenario(readFileSync(`${cwd}/scenario.yaml`, "utf8"));
  expect(
    walls.map(({ from, to, loss }) =>
      [...from, ...to].map((value) => Math.abs(Math.round(value))).concat(loss),
    ),
  ).toEqual([
    [15, 0, 15, 20, 6.9],
    [30, 0, 30, 20, 14.8],
    [45, 0, 45, 20, 6.9],
  ]);
  expect(floorPlan.image).toMatch(/^data:image\/png/);

  mkdirSync(`${cwd}/bin`);
  symlinkSync(RUM[1], `${cwd}/bin/rum`);
  const env = { ...process.env, PATH: `${cwd}/bin:${process.env.PATH}`, PARALLEL_HOME: cwd };
  for (const step of steps) {
    const [command, ...shown] = step.trimEnd().split("\n");
    const { status, stdout, stderr } = await run(["sh", "-c", command], { cwd, env });
    expect([status, stdout], `${command}\n${stderr}`).toEqual([
      0,
      expect.stringMatching(shownPattern(shown)),
    ]);
  }
  expect(readFileSync(`${cwd}/sweep.html`, "utf8").match(/<svg/g)).toHaveLength(4);
});

test("a real network keeps its plan and where its nodes stand, and takes no picture that could run script", async (context) => {
  const { network } = await served({ speed: 1 });
  async function asIfReal() {
    const web = await serveHttp({ port: 0, page: dashboard });
    onTestFinished(() => web.close());
    web.attach(network.coordinator.stack);
    return { url: web.url, get: async (path) => (await fetch(`${web.url}/api/${path}`)).json() };
  }
  const first = await asIfReal();
  const { page, button } = await open(context, first.url);
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="40" height="20" onload="alert(1)"><script>alert(2)</script></svg>`;
  expect((await fetch(`${first.url}/api/plan/picture`, { method: "PUT", body: svg })).status).toBe(400);
  expect(
    (await fetch(`${first.url}/api/plan/picture`, { method: "PUT", body: new Uint8Array(2 ** 21 + 1) }))
      .status,
  ).toBe(413);

  await button("Floor plan").click();
  const choose = (name, mimeType) =>
    page.getByLabel("Picture of the floor").setInputFiles({ name, mimeType, buffer: Buffer.from(svg) });
  await choose("plan.pdf", "application/pdf");
  await page.getByText("That is not a picture").waitFor();
  await choose("plan.svg", "image/svg+xml");
  await page.getByLabel("Width, m").waitFor();
  // With the keyboard alone.
  await page.getByText("Walls by their ends").press("Enter");
  for (const value of [1, 2, 3, 4]) {
    await page.keyboard.press("Tab");
    await page.keyboard.type(String(value));
  }
  await page.keyboard.press("Enter");
  await page.getByText("1, 2 to 3, 4: 6.9 dB").waitFor();
  await page.goto(`${first.url}/#node=${(await first.get("nodes/1")).eui64}`);
  await page.getByText("Position", { exact: true }).click();
  await page.getByLabel("x", { exact: true }).fill("12.5");
  await page.getByLabel("y", { exact: true }).fill("3");
  await button("Move").click();
  await eventually(async () => expect((await first.get("nodes/1")).location).toEqual([12.5, 3]));

  const second = await asIfReal();
  expect(await second.get("plan")).toMatchObject({
    walls: [{ from: [1, 2], to: [3, 4] }],
    picture: { width: 50 },
  });
  expect((await second.get("plan/picture")).image).toMatch(/^data:image\/png/);
  expect((await second.get("nodes/1")).location).toEqual([12.5, 3]);
});

test("a saved scenario has the prefix, names and intervals that were set, and no node that was removed", async () => {
  const { api, get } = await served();
  await api("PUT /api/network/prefix", { prefix: "2001:db8:7::/64" });
  await api("PUT /api/nodes/R2/name", { name: "Boiler room, east" });
  await api("PUT /api/nodes/S/name", { name: "R1" });
  await api("PUT /api/nodes/P/interval", { interval: 30 });
  await api("DELETE /api/nodes/R3");
  const { network, nodes, links } = parseScenario(await get("/api/simulation/scenario.yaml"));
  expect(network.prefix).toBe("2001:db8:7::/64");
  expect(nodes.map(({ name }) => name)).toEqual(["C", "R1", "Boiler room, east", "R1 2", "P"]);
  expect(nodes[4]).toMatchObject({ interval: 30e6, eui64: 0x0200000000000006n });
  expect(links).toEqual([
    ["C", "R1"],
    ["R1", "Boiler room, east"],
    ["C", "P"],
  ]);
});

test("Back takes a step back, and a reload keeps the layout and the activity", async (context) => {
  const site = await served();
  const { page, button } = await open(context, site.web.url);
  await button("Tree").click();
  await site.api("PATCH /api/simulation/nodes/P", { on: false });
  await page.getByText("P was switched off").waitFor();
  await button("Nodes").click();
  await page.getByRole("table").waitFor();
  await page.goBack();
  await page.reload();
  await page.getByText("P was switched off").waitFor();
  expect(await button("Tree").getAttribute("aria-pressed")).toBe("true");
});

test("on a phone a node's reading, when it was heard and a packet's summary are in sight", async (context) => {
  const { page, button } = await open(context, (await served()).web.url, {
    viewport: { width: 360, height: 700 },
  });
  for (const [view, columns] of Object.entries({ Nodes: ["Last heard", "Reading"], Packets: ["Summary"] })) {
    await button(view).click();
    for (const name of columns) {
      const { x, width } = await page.getByRole("columnheader", { name }).boundingBox();
      expect([x + width <= 360, width > 70], name).toEqual([true, true]);
    }
  }
});

test("the playground runs from a plain file server, and a seed gives what it does in Node.js", async (context) => {
  needs(context, "chromium");
  const cwd = scratch();
  expect(
    await run([process.execPath, `${ROOT}apps/playground/build.js`, cwd, "--no-reference"]),
  ).toMatchObject({ status: 0 });
  const server = createServer(({ url }, response) => {
    const type = { "/some/folder/": "text/html", "/some/folder/worker.js": "text/javascript" }[url];
    if (!type) return response.writeHead(404).end();
    response
      .writeHead(200, { "content-type": type })
      .end(readFileSync(`${cwd}/${url.split("/").at(-1) || "index.html"}`));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  const { page, button, download } = await open(
    context,
    `http://127.0.0.1:${server.address().port}/some/folder/`,
  );
  await page.getByText(/^(\d) of \1 nodes up/).waitFor();
  await button("Packets").click();
  expect((await download("pcap")).length).toBeGreaterThan(1000);

  await button("Scenario").click();
  const editor = page.getByRole("textbox", { name: "Scenario" });
  await editor.fill("nodes: [{ name: C, role: cordinator }]");
  await button("Watch it live").click();
  await page.getByText(/line 1: .*did you mean "coordinator"/).waitFor();

  const builtIn = (name) => readFileSync(`${ROOT}scenarios/${name}.yaml`, "utf8");
  const keyed = `network: { key: "000102030405060708090a0b0c0d0e0f" }\nduration: 1min
grid: { side: 2, spacing: 40, apps: [sensor, coap], board: rcb231 }\nwalls: [{ from: [9, -9], to: [9, 99], loss: wood }]`;
  await page.getByLabel("Seed").fill("7");
  for (const text of [builtIn("building").replace("30min", "5min"), builtIn("heal-100"), keyed]) {
    writeFileSync(`${cwd}/s.yaml`, text);
    await editor.fill(text);
    await button("Run to the end").click();
    const { stdout } = await run([...RUM, "sim", "s.yaml", "--seed", "7", "--json", "--pcap", "s.pcap"], {
      cwd,
    });
    await button("Report").waitFor({ timeout: 100_000 });
    expect({ ...JSON.parse(await download("Report")), cpuSeconds: 0 }).toEqual({
      ...JSON.parse(stdout),
      cpuSeconds: 0,
    });
    expect((await download("Capture")).equals(readFileSync(`${cwd}/s.pcap`))).toBe(true);
  }
  await button("Watch it live").click();
  await page.getByText("4 of 4 nodes up").waitFor();
});
