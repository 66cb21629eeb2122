import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { page as dashboard } from "@rum-mesh/dashboard";
import { memoryFlash } from "@rum-mesh/hal";
import { memoryPoints, pointRegistry } from "@rum-mesh/points";
import { serveHttp } from "@rum-mesh/transport-http";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { launchBrowser } from "#support/browser";
import { needs } from "#support/needs";
import { eventually } from "#support/serving";
import { HOSTILE_NAMES, report, served, serveSimulation } from "#support/site";

let browser;
afterAll(async () => (await browser)?.close());

/** Opens the dashboard. An error in the page, or a request to anywhere else, fails the test. */
async function open(context, site, { hash = "", ...options } = {}) {
  needs(context, "chromium");
  browser ??= launchBrowser();
  const page = await (await browser).newPage({ reducedMotion: "reduce", ...options });
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on(
    "console",
    (message) => /Content Security Policy/.test(message.text()) && faults.push(message.text()),
  );
  page.on("request", (request) => request.url().includes(site.web.url) || faults.push(request.url()));
  onTestFinished(async () => {
    await page.context().close();
    expect(faults).toEqual([]);
  });
  await page.goto(`${site.web.url}/#${hash}`);

  const button = (name) => page.getByRole("button", { name, exact: true });
  const panel = page.getByRole("complementary", { name: "Selected node" });
  return {
    page,
    panel,
    button,
    select: (name) => page.locator("td:first-child").getByRole("button", { name, exact: true }).click(),
    unfold: (title) => panel.locator("summary", { hasText: title }).click(),
    column: (index) => page.locator(`tbody td:nth-child(${index})`).allTextContents(),
    async download(name) {
      const [file] = await Promise.all([page.waitForEvent("download"), button(name).click()]);
      return readFileSync(await file.path());
    },
  };
}

/** Serves a site's coordinator as `rum coordinator` would, knowing nothing of the simulation. */
async function asIfReal({ network }) {
  const web = await serveHttp({ port: 0, page: dashboard });
  onTestFinished(() => web.close());
  web.attach(network.coordinator.stack);
  return web;
}

test("pings a node, renames it, talks UDP to it and downloads its readings", async (context) => {
  const site = await served({ speed: 5 });
  const { page, panel, button, select, unfold, column, download } = await open(context, site, {
    hash: "view=nodes",
  });
  await select("R2");
  await button("Ping").click();
  await panel.getByText(/Answered in [\d.]+ ms, over IPv6/).waitFor();

  await unfold("Name");
  await panel.getByRole("textbox", { name: "Name" }).fill("Boiler room, east");
  await button("Rename").click();
  await eventually(async () => expect(await column(1)).toContain("Boiler room, east"));
  await eventually(() => expect(site.network.node("R2").stack.sensorNode.name).toBe("Boiler room, east"));

  await unfold("UDP");
  await button("Send").click();
  await panel.getByText(/^T[\d.]+H[\d.]+L[\d.]+/).waitFor();
  await panel.getByRole("img", { name: /A plot of [1-9]\d* readings/ }).waitFor();
  await eventually(async () => expect(String(await download("CSV"))).toContain('"Boiler room, east"'));

  await button("Packets").click();
  await page.getByRole("searchbox").fill("echo reply");
  await eventually(async () => expect(new Set(await column(5))).toEqual(new Set(["ICMPv6"])));
  expect((await download("pcap")).readUInt32LE()).toBe(0xa1b2c3d4);
});

test("a late summary shows in the plot and the download, and the headline stays the newest", async (context) => {
  const store = memoryPoints();
  const plugins = ({ role }) => (role === "coordinator" ? [pointRegistry({ store, now: Date.now })] : []);
  const site = await served({ speed: 0, plugins });
  const { registry } = site.network.coordinator.stack;
  const history = registry.history(1, "reading");
  const { panel, select, download } = await open(context, site, { hash: "view=nodes" });
  await select("R1");
  const plotOf = (count) => panel.getByRole("img", { name: `A plot of ${count} readings` }).first();
  await plotOf(history.length).waitFor();

  const summary = { count: 12, min: 10, mean: 15, max: 30 };
  const late = { ...history[0], time: history[0].time - 600_000, value: 15, summary, late: true };
  store.append([late]);
  registry.emit("reading", late);
  const plot = plotOf(history.length + 1);
  await plot.waitFor();
  expect(await panel.locator(".headline strong").first().textContent()).toBe(String(history.at(-1).value));
  await plot.hover({ position: { x: 60, y: 50 } });
  await panel.getByText("mean of 12: 10 to 30").waitFor();
  expect(String(await download("CSV"))).toMatch(/^\ufefftime,.*thinned from 12/s);
});

test("uploads an image, with progress", async (context) => {
  const flashes = {};
  const site = await served({
    speed: 0.01,
    flash: ({ name }, restart) => (flashes[name] = memoryFlash(30_000, restart)),
  });
  const { panel, button, select, unfold } = await open(context, site, { hash: "view=nodes" });
  const image = randomBytes(20_000);
  await select("R2");
  await unfold("Firmware");
  await panel
    .getByLabel("Image")
    .setInputFiles({ name: "node.bin", mimeType: "application/octet-stream", buffer: image });
  await button("Upload").click();
  await panel.getByRole("progressbar").waitFor();
  site.live.speed = 20;
  await panel.getByText("The node has all 20,000 bytes.").waitFor();
  expect(Buffer.from(flashes.R2.image).equals(image)).toBe(true);
});

test("powers off a router, and sees its child move", async (context) => {
  const site = await served();
  const { page, panel, button, select, column } = await open(context, site, { hash: "view=nodes" });
  const parent = async () => (await column(7))[3];
  await eventually(async () => expect(await parent()).toMatch(/^R[13]$/));
  const [first, other] = (await parent()) === "R1" ? ["R1", "R3"] : ["R3", "R1"];
  await select(first);
  await button("Power off").click();
  await eventually(async () => expect(await parent()).toBe(other));
  await panel.getByText("off", { exact: true }).waitFor();

  await page.keyboard.press("Escape");
  await button("Map").click();
  await page
    .getByRole("listitem")
    .filter({ hasText: `R2 moved to ${other}` })
    .waitFor();
});

test("the table searches and sorts, and a name stays text", async (context) => {
  const site = await served({ names: { R1: HOSTILE_NAMES[0], R3: HOSTILE_NAMES[1] } });
  const { page, button, select, column } = await open(context, site, { hash: "view=nodes" });
  await select(HOSTILE_NAMES[0]);
  await page.getByRole("heading", { name: HOSTILE_NAMES[0] }).waitFor();
  await button("Short").click();
  await eventually(async () => expect(await column(4)).toEqual(["5", "4", "3", "2", "1", "0"]));
  await page.getByRole("searchbox").fill("FE00:3");
  await eventually(async () => expect(await column(1)).toEqual(["R2"]));
  await button("Packets").click();
  await eventually(async () => expect(await column(3)).toContain(HOSTILE_NAMES[0]));
  expect(await page.locator("#x").count()).toBe(0);
});

test("the map follows the keyboard and the mouse, and the simulation can be steered and saved", async (context) => {
  const site = await served({ speed: 5 });
  const { page, panel, button, download } = await open(context, site);
  const map = page.getByRole("application");
  await map.press("ArrowUp");
  await panel.getByRole("heading", { name: "C" }).waitFor();
  await map.press("ArrowUp");
  await panel.getByRole("heading", { name: "P" }).waitFor();
  await map.press("Shift+ArrowRight");
  await eventually(() => expect(site.network.node("P").spec.at[0]).toBeGreaterThan(0));

  await button("Add router").click();
  await panel.getByRole("heading", { name: "R4" }).waitFor();
  await panel.getByText("up", { exact: true }).waitFor();
  expect(String(await download("Save as a scenario"))).toContain("name: R4");
  await page.getByLabel("Speed").selectOption("20");
  await eventually(() => expect(site.live.speed).toBe(20));
  await button("Pause").click();
  await eventually(() => expect(site.live.speed).toBe(0));
});

test("without a simulation, a dragged node is pinned and stays so", async (context) => {
  const web = await asIfReal(await served({ scenario: "nodes: [{ name: C, role: coordinator }]" }));
  const { page, button } = await open(context, { web });
  await page.getByText("No node has joined yet. Switch one on").waitFor();

  const { x, y, width, height } = await page.getByRole("application").boundingBox();
  await eventually(async () => {
    await page.mouse.move(x + width / 2 + Math.random(), y + height / 2);
    expect(await page.getByRole("application").evaluate(({ style }) => style.cursor)).toBe("pointer");
  });
  await page.mouse.down();
  await page.mouse.move(x + width / 2 + 95, y + height / 2, { steps: 3 });
  await page.mouse.up();
  await button("Unpin all").waitFor();
  await page.reload();
  await button("Unpin all").waitFor();
  expect((await (await fetch(`${web.url}/api/nodes/0`)).json()).position).toEqual([40, 0]);
});

test("without a simulation, it measures the links that the coordinator cannot hear", async (context) => {
  const web = await asIfReal(await served());
  const { button } = await open(context, { web });
  const lqi = async () => (await (await fetch(`${web.url}/api/nodes/R2`)).json()).lqi;
  expect(await lqi()).toBeNull();
  await button("Measure links").click();
  await eventually(async () => expect(await lqi()).toBe(255));
});

test("shows where a router is missing, by what nodes report and not by an LQI of 255", async (context) => {
  const site = await served({ speed: 0 });
  const { page, panel, button, column } = await open(context, site);
  const weakest = page.getByRole("region", { name: "Weakest links" });
  const legend = page.getByRole("list", { name: "Legend" });
  await weakest.getByText("None is known to be weak. No report yet on 5 of 5 links.").waitFor();
  await legend.getByText("faint: by LQI").waitFor();

  await report(site.network, { R1: [69, -88], R3: [70, -80], P: [40, -95], R2: [100, -60] });
  await eventually(async () =>
    expect(await weakest.getByRole("listitem").allTextContents()).toEqual([
      "P to C40% -95 dBm",
      "R1 to C69% -88 dBm",
    ]),
  );
  await weakest.getByText("A router between the two nodes").waitFor();
  await weakest.getByRole("button", { name: "P", exact: true }).click();
  await panel.getByText("It is poor: a router between this node and C would help.").waitFor();

  await button("Nodes").click();
  await button("Link").click();
  await eventually(async () =>
    expect(await column(9)).toEqual([
      "40% -95 dBm",
      "69% -88 dBm",
      "70% -80 dBm",
      "100% -60 dBm",
      "LQI 255",
      "–",
    ]),
  );

  await report(site.network, { S: [100, -60] });
  await button("Map").click();
  await legend.getByText("poor, 40% or less").waitFor();
  await legend.getByText("faint: by LQI").waitFor({ state: "detached" });
});

test("removes a node, restricts joining and lets the node back in", async (context) => {
  const site = await served();
  const { page, button, select, unfold } = await open(context, site, { hash: "view=nodes" });
  await select("P");
  await unfold("Removal");
  await button("Remove from the network").click();
  await button("Keep it").click();
  expect((await site.api("GET /api/nodes/P")).status).toBe(200);
  await button("Remove from the network").click();
  await button("Yes, remove it").click();
  await page.getByText("It was taken out of the network").waitFor();
  await button("Network").click();
  await button("Only known nodes").click();
  await button("Allow 02:00:00:00:00:00:00:06").click();
  await eventually(async () =>
    expect(await site.get("/api/nodes/P")).toMatchObject({ address: 5, lost: false }),
  );

  await site.api("POST /api/simulation/nodes", { name: "stranger", role: "end", at: [10, 0] });
  await page.getByRole("list", { name: "Turned away" }).waitFor();
  await button("Let any join for 2 min").click();
  await eventually(async () => expect((await site.api("GET /api/nodes/stranger")).status).toBe(200));
});

test("on a phone it asks for the token, fits, and reconnects by itself", async (context) => {
  const site = await served({ token: "s3+cret", speed: 1 });
  const { page, button } = await open(context, site, {
    viewport: { width: 360, height: 700 },
    colorScheme: "dark",
  });
  await page.getByLabel("Token").fill("wrong");
  await button("Open").click();
  await page.getByText("That token is wrong").waitFor();
  await page.goto(`${site.web.url}/#token=s3+cret`);
  await page.getByText("of 6 nodes up").waitFor();
  expect(page.url()).not.toContain("cret");
  for (const view of ["Nodes", "Packets", "Network", "Map"]) {
    await button(view).click();
    expect(await page.locator("html").evaluate(({ scrollWidth }) => scrollWidth), view).toBe(360);
  }

  await site.web.close();
  await page.getByRole("alert").filter({ hasText: "keeps trying" }).waitFor();
  const again = await serveSimulation(site.network, site.live, { port: Number(site.port), token: "s3+cret" });
  onTestFinished(() => again.close());
  await page.getByText("PAN 0xbaad").waitFor();
});

test("nodes without positions are shown as a tree", async (context) => {
  const scenario = "nodes: [{ name: C, role: coordinator }, { name: R, role: router }]\nlinks: [[C, R]]";
  const { page, button } = await open(context, await served({ scenario }));
  await button("Site").waitFor();
  expect(await page.getByRole("button", { pressed: true, name: /Site|Tree/ }).textContent()).toBe("Tree");
});

test("a node shows its version, uptime and battery, why a point is stale, and since when it is lost", async (context) => {
  const site = await served();
  const { points } = site.network.node("P").stack;
  points.reading("node-version", { type: "text", setting: true }).publish("1.2.3, image 7");
  points.reading("cell", { type: "number", kind: "battery", unit: "%" }).publish(87);
  points.reading("water", { type: "number", kind: "water", unit: "L" }).publish(5002.5);
  points.reading("probe", { type: "number" }).publish(undefined, "its CRC is bad");
  const { panel, select } = await open(context, site, { hash: "view=nodes" });
  await select("P");
  const shows = (pattern) =>
    eventually(async () => expect(await panel.textContent()).toMatch(pattern), 20_000);
  await shows(/Uptime\d+ (s|min)Battery87%Version1.2.3, image 7.*water +total.*its CRC is bad/);
  site.live.speed = 200;
  site.network.powerOff("P");
  await shows(/Lost since\d+ \w+ \d{4}/);
  expect(await site.get("/api/nodes/P")).toMatchObject({ started: null, lostSince: expect.any(String) });
});
