import { writeFileSync } from "node:fs";
import { parseScenario } from "@rum-mesh/sim";
import { expect, test } from "vitest";
import { run, scratch } from "#support/command";
import { needs } from "#support/needs";
import { eventually } from "#support/serving";
import { HOSTILE_NAMES, served } from "#support/site";

const R2 = { address: 3, eui64: "02:00:00:00:00:00:00:04", ipv6: "2001:db8:1e1:1:baad:ff:fe00:3" };

test("lists the tree, with addresses, sleep and readings", async () => {
  const { get } = await served();
  const nodes = await get("/api/nodes");
  expect(nodes.map(({ name, hops }) => `${name} ${hops}`)).toEqual([
    "C 0",
    "R1 1",
    "R3 1",
    "R2 2",
    "S 2",
    "P 1",
  ]);
  expect(nodes[3]).toMatchObject({
    ...R2,
    role: "router",
    lost: false,
    reading: { value: expect.any(Number) },
  });
  expect(nodes[4]).toMatchObject({ parent: 2, sleepy: true, sleepPeriod: 2 });
  expect(nodes[5].ipv6).toBeNull();
  expect(await get("/api/network")).toMatchObject({
    state: "up",
    channel: 20,
    panId: 0xbaad,
    addresses: expect.arrayContaining(["2001:db8:1e1:1:baad:ff:fe00:0"]),
    simulation: { seed: 1 },
  });
});

test("finds a node by any of its names and addresses, and never by a name that imitates an address", async () => {
  const { api, get } = await served({ names: { R1: "3", R2: "attic", S: "twin", P: "twin" } });
  for (const name of ["attic", "ATTIC", "R2", "3", "0x0003", R2.eui64, "2001:0DB8:1e1:1:baad:00ff:fe00:0003"])
    expect(await get(`/api/nodes/${name}`), name).toMatchObject(R2);
  expect(await api("GET /api/nodes/twin")).toMatchObject({
    status: 409,
    body: { error: expect.stringContaining("(4, 5)") },
  });
});

test("pings over IPv6 and RUM, and waits for a node that sleeps", async () => {
  const { api, network } = await served();
  const ping = async (node, body) => (await api(`POST /api/nodes/${node}/ping`, body)).body;
  expect(await ping("R2")).toMatchObject({ status: "answered", over: "ipv6" });
  expect(await ping("P")).toMatchObject({ status: "answered", over: "rum" });
  expect(await ping("S", { over: "rum" })).toMatchObject({ status: "answered", over: "rum" });
  network.powerOff("R2");
  expect(await ping("R2", { timeout: 1 })).toEqual({ status: "timeout", over: "ipv6", roundTripMs: null });
});

test("commands reach the node", async () => {
  const { api, get, network } = await served();
  await api("PUT /api/nodes/R2/led", { on: true });
  expect(network.node("R2").board.leds[0].on).toBe(true);

  await api("POST /api/nodes/R2/udp", { port: 61618, text: `D${(await get("/api/nodes/R1")).ipv6}` });
  const pinged = new Promise((resolve) => network.node("R1").stack.ipv6.on("echo", resolve));
  await api("POST /api/nodes/R2/button");
  expect(await pinged).toBe(R2.ipv6);

  await api("POST /api/nodes/S/wake");
  await eventually(() => expect(network.node("S").stack.mac.sleep.woken).toBe(true));
  expect((await api("PUT /api/nodes/S/interval", { interval: 1.5 })).status).toBe(204);
  expect(await get("/api/nodes/S")).toMatchObject({ interval: 1.5 });

  expect(await get("/api/nodes/P/calibration")).toMatchObject({ points: expect.any(Number) });
  await api("POST /api/nodes/P/calibration", { value: 80 });
  await eventually(async () => expect((await get("/api/nodes/P")).reading.value).toBeGreaterThan(75));

  await api("PUT /api/network/prefix", { prefix: "fd00:1::/64" });
  await eventually(() => expect(network.node("R2").stack.ipv6.address).toBe("fd00:1::baad:ff:fe00:3"));
});

test.for([
  ["GET /api/nodes/nobody", undefined, 404, "node"],
  ["GET /api/nodes?colour=red", undefined, 400, "colour"],
  ["GET /api/nodes/R1/readings?since=yesterday", undefined, 400, "since"],
  ["GET /api/packets?limit=0", undefined, 400, "limit"],
  ["DELETE /api/nodes/C", undefined, 400, "node"],
  ["PUT /api/nodes/R1/name", {}, 400, "name"],
  ["PUT /api/nodes/R1/name", { name: "a\x1b" }, 400, "name"],
  ["PUT /api/nodes/R1/name", { name: "a", nmae: "b" }, 400, "nmae"],
  ["PUT /api/nodes/R1/name", "name=a", 400, "body"],
  ["PUT /api/nodes/R1/name", { name: "a".repeat(70_000) }, 413, "body"],
  ["PUT /api/nodes/R1/interval", { interval: 7000 }, 400, "interval"],
  ["PUT /api/nodes/R1/position", { position: [0, "x"] }, 400, "position.1"],
  ["POST /api/nodes/R1/udp", { port: 0, text: "T" }, 400, "port"],
  ["POST /api/nodes/R1/udp", { port: 7, text: "T".repeat(2000) }, 400, "text"],
  ["POST /api/nodes/P/udp", { port: 7, text: "T" }, 409, "node"],
  ["POST /api/nodes/R1/image", "", 400, "body"],
  ["PUT /api/network/prefix", { prefix: "fe80::/64" }, 400, "prefix"],
  ["PUT /api/admission/allowed/12", undefined, 400, "eui64"],
  ["PUT /api/simulation/speed", { speed: -1 }, 400, "speed"],
  ["POST /api/simulation/nodes", { name: "R1", role: "end", at: [0, 0] }, 400, "name"],
  ["POST /api/simulation/nodes", { role: "router", at: [0, 0], sleep: 2 }, 400, "sleep"],
])("bad request %#, %s, names its field and changes nothing", async ([route, body, status, field]) => {
  const { api, get } = await served({ speed: 1e-6 });
  const state = () =>
    Promise.all(["nodes", "admission", "simulation/nodes"].map((path) => get(`/api/${path}`)));
  const before = await state();
  const answer = await api(route, body);
  expect(answer).toMatchObject({ status, body: { field } });
  expect(answer.body.error.startsWith(`${field}: `)).toBe(true);
  expect(await state()).toEqual(before);
});

test("outlasts the coordinator, and keeps pinned positions in its storage", async () => {
  const { api, get, live } = await served();
  await api("PUT /api/nodes/R1/position", { position: [1, 2] });
  await api("PATCH /api/simulation/nodes/C", { on: false });
  expect((await api("GET /api/nodes")).status).toBe(503);
  expect(await get("/metrics")).toContain("rum_up 0\n");
  await api("PATCH /api/simulation/nodes/C", { on: true });
  await eventually(async () => expect((await api("POST /api/nodes/R1/ping")).body.status).toBe("answered"));
  expect((await get("/api/nodes/R1")).position).toEqual([1, 2]);
  live.speed = 0;
  expect((await api("POST /api/nodes/R1/ping")).body.error).toMatch(/paused/);
});

test("a node that is added joins, and the saved scenario has every change", async () => {
  const { api, get } = await served();
  expect((await api("POST /api/simulation/nodes", { role: "end", at: [0, 160], sleep: 3 })).body.name).toBe(
    "E1",
  );
  await eventually(async () => expect(await get("/api/nodes/E1")).toMatchObject({ parent: 3 }));
  await api("PATCH /api/simulation/nodes/P", { at: [5, -50], on: false });
  const saved = parseScenario(await get("/api/simulation/scenario.yaml"), "saved.yaml");
  expect(saved.nodes.slice(-2)).toMatchObject([{ at: [5, -50] }, { name: "E1", sleep: 3e6 }]);
  expect(saved.events).toMatchObject([{ powerOff: ["P"] }]);
});

test("the stream begins with every node, and then has only what changes", async () => {
  const { api, web } = await served();
  const events = [];
  void (async () => {
    let rest = "";
    for await (const chunk of (await fetch(`${web.url}/api/events`)).body.pipeThrough(
      new TextDecoderStream(),
    )) {
      const blocks = (rest + chunk).split("\n\n");
      rest = blocks.pop();
      for (const [, name, data] of blocks.map((block) => /^event: (.*)\ndata: (.*)$/.exec(block)))
        events.push({ name, data: JSON.parse(data) });
    }
  })().catch(() => {});
  const named = (name) => events.filter((event) => event.name === name).map(({ data }) => data);

  await eventually(() => expect(named("reading").length * named("traffic").length).toBeGreaterThan(0));
  expect(named("nodes")[0].changed).toHaveLength(6);
  await api("DELETE /api/nodes/R2");
  await eventually(() => expect(named("nodes").flatMap(({ removed }) => removed)).toEqual([R2.eui64]));
  expect(
    named("nodes").flatMap(({ changed }) => changed.filter(({ address }) => address === 0)),
  ).toHaveLength(1);
  await eventually(() => expect(named("admission").at(-1).banned).toEqual([R2.eui64]));
});

test("metrics count drops by reason, and a name cannot break out of its label", async () => {
  const { api, get } = await served({ names: { R1: HOSTILE_NAMES[1], R3: HOSTILE_NAMES[2] } });
  await api("DELETE /api/nodes/P");
  await eventually(async () =>
    expect(await get("/metrics")).toMatch(/^rum_drops_total\{reason="not-admitted"\} [1-9]/m),
  );
  const metrics = await get("/metrics");
  expect(metrics).toContain(String.raw`name="=\"a\"\\\n+#"`);
  const label = String.raw`\w+="([^"\\\p{Cc}]|\\["\\n])*"`;
  const sample = new RegExp(String.raw`^(# (HELP|TYPE) .*|\w+(\{${label}(,${label})*\})? -?[\d.]+)$`, "u");
  for (const line of metrics.trimEnd().split("\n")) expect(line).toMatch(sample);
});

test("a name stays one cell of text in the CSV", async () => {
  const { get } = await served({ names: { R1: HOSTILE_NAMES[1] } });
  const [header, first] = (await get("/api/nodes/1/readings.csv")).split("\r\n");
  expect(header).toBe("time,eui64,address,name,value,units");
  expect(first.split(",")[3]).toBe(String.raw`"'=""a""\\x0a+#"`);
});

test("the OpenAPI document has the rules that requests meet, and every field of the answers", async () => {
  const { get } = await served({ speed: 0 });
  const { paths } = await get("/api/openapi.json");
  const json = ({ content }) => content["application/json"]?.schema;
  expect(json(paths["/api/nodes/{node}/udp"].post.requestBody)).toMatchObject({
    required: ["port"],
    properties: { port: { type: "integer", minimum: 1, maximum: 65535 } },
  });
  for (const path of ["/api/network", "/api/admission", "/api/nodes/{node}"]) {
    const answer = await get(path.replace("{node}", "R1"));
    expect(Object.keys(answer).sort()).toEqual(json(paths[path].get.responses[200]).required.sort());
  }
});

test("the packet list explains a ping hop by hop, and its filter picks by words", async () => {
  const { api, get } = await served();
  await api("POST /api/nodes/S/ping");
  const lines = async (filter) =>
    (await get(`/api/packets?filter=${encodeURIComponent(filter)}`)).packets.map(
      ({ source, destination, protocol }) => `${source} ${destination} ${protocol}`,
    );
  expect(new Set(await lines("echo reply"))).toEqual(new Set(["S R3 ICMPv6", "R3 C ICMPv6"]));
  expect(new Set(await lines("ECHO -reply s"))).toEqual(new Set(["C R3 ICMPv6", "R3 S ICMPv6"]));
  expect(await lines("( nothing")).toEqual([]);
});

test("it keeps the last 10,000 frames, which tshark reads", async (context) => {
  needs(context, "tshark");
  const { web, get } = await served({ speed: 0 });
  for (let i = 0; i < 10_500; i++) web.capture(Uint8Array.of(2, 0, i));
  const { packets, last } = await get("/api/packets?limit=10000");
  expect([packets.length, packets[0].number]).toEqual([10_000, last - 9999]);

  const file = `${scratch()}/rum.pcap`;
  writeFileSync(file, new Uint8Array(await (await fetch(`${web.url}/api/packets.pcap`)).arrayBuffer()));
  const { stdout } = await run([
    "tshark",
    "-r",
    file,
    "-Y",
    "wpan.fcs_ok == 1",
    "-T",
    "fields",
    "-e",
    "wpan.seq_no",
  ]);
  expect(stdout.trim().split("\n")).toEqual(
    Array.from({ length: 10_000 }, (_, i) => String((i + 500) % 256)),
  );
});

test("the stream ends, and the network goes on, if a client falls far behind or storage fails", async () => {
  const { web, network, api } = await served({ speed: 0 });
  const { registry, board } = network.coordinator.stack;
  const slow = await fetch(`${web.url}/api/events`);
  const reading = { ...registry.history(1, "reading")[0], units: "x".repeat(1 << 20) };
  for (let i = 0; i < 40; i++) registry.emit("reading", reading);
  expect((await slow.arrayBuffer()).byteLength).toBeLessThan(18 << 20);

  const unlucky = await fetch(`${web.url}/api/events`);
  board.storage.set("mac/restricted/", "damaged");
  expect(await unlucky.text()).toContain("event: nodes");
  expect(await api("GET /api/events")).toMatchObject({
    status: 500,
    body: { error: expect.stringContaining("damaged") },
  });
  expect((await api("GET /api/nodes")).status).toBe(200);
});
