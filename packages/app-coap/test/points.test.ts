import { Buffer } from "node:buffer";
import { fromHex, toHex } from "@rum-mesh/bytes";
import { seconds } from "@rum-mesh/hal";
import { DataType, decodeRumFrame } from "@rum-mesh/mac";
import { pointsService } from "@rum-mesh/points";
import { createNetwork, parseScenario } from "@rum-mesh/sim";
import { createDecoder } from "@rum-mesh/transport-decode";
import { expect, test } from "vitest";
import { textOf } from "#support/coap";

async function garden(more = "") {
  const scenario = parseScenario(`network: { channel: 20 }
nodes: [{ name: C, role: coordinator }, { name: Bed, role: end, at: [20, 0], apps: [coap, sensor, ipso], ${more} }]`);
  const own = {};
  function setup({ points }) {
    own.soil = points.reading("soil", { type: "number", unit: "°C", kind: "temperature", label: "Soil" });
    own.soil.publish(21.5);
    own.flow = points.control("flow", { type: "number", unit: "l/s", max: 9 }, (flow) => {
      if (flow === 7) throw new Error("No pressure");
    });
    own.mode = points.control("mode", { type: "choice", choices: ["eco", "boost"] }, () => {});
  }
  const network = createNetwork(scenario, {
    plugins: ({ name }) => (name === "Bed" ? [{ name: "own", needs: [pointsService], setup }] : []),
  });
  const { simulation } = network;
  await simulation.run(seconds(30));
  const { coap, ipv6 } = network.coordinator.stack;
  const uri = (path) =>
    `coap://[${(path.startsWith("/nodes") ? ipv6 : network.node("Bed").stack.ipv6).address}]${path}`;
  const ask = (path, question) => simulation.settle(coap.request(uri(path), question), seconds(600));
  const get = async (path, accept) => textOf(await ask(path, { options: { accept } }));
  return { network, simulation, own, coap, uri, ask, get };
}

test("every point is listed, with the node's name, place and uptime", async () => {
  const { get } = await garden();
  const all = await get("/.well-known/core");
  expect(
    all
      .match(/(?<=<)[^>]+/g)
      .sort()
      .join(" "),
  ).toBe("/flow /led /mode /node/name /node/place /node/uptime /reading /soil");
  expect(await get("/.well-known/core?title=Soil")).toBe(
    '</soil>;rt="temperature";if="core.s";title="Soil";ct="0 110 112";obs',
  );
  expect([await get("/node/name"), await get("/node/place"), await get("/node/uptime", 110)]).toEqual([
    "Bed",
    "address=1\nparent=0\nhops=1",
    '[{"n":"uptime","u":"s","v":30}]',
  ]);
});

test("a value is text, or SenML in JSON or CBOR, and one frame each way", async () => {
  const { own, ask, get, simulation } = await garden();
  const [frames, decoder] = [[], createDecoder()];
  simulation.on(
    "frame",
    ({ frame, time }) =>
      decodeRumFrame(frame).type === DataType.sixlowpan && frames.push(decoder.decode(frame, time)),
  );
  expect(await get("/soil", 110)).toBe('[{"n":"soil","u":"Cel","v":21.5,"t":-30}]');
  expect(frames).toHaveLength(2);
  own.soil.publish(-3);
  expect(await get("/soil")).toBe("-3");
  // [{0: "soil", 1: "Cel", 2: -3}]
  expect(toHex((await ask("/soil", { options: { accept: 112 } })).payload)).toBe(
    "81a30064736f696c016343656c0222",
  );
  expect((await ask("/soil", { options: { accept: 41 } })).code).toBe("4.06");
  own.soil.publish(undefined);
  expect((await ask("/soil")).code).toBe("5.03");
  own.soil.remove();
  expect((await ask("/soil")).code).toBe("4.04");
});

test.each([
  ["flow", undefined, " 2.5\n", "2.04", 2.5],
  ["flow", 110, '[{"bv":1,"v":2,"u":"l/s"}]', "2.04", 3],
  ["flow", 112, fromHex("81a102f93e00"), "2.04", 1.5],
  ["mode", 110, '[{"n":"mode","vs":"boost"}]', "2.04", "boost"],
  ["led", 0, "on", "2.04", true],
  ["led", 112, fromHex("81a104f5"), "2.04", true],
  ["flow", 0, "10", "4.00"],
  ["flow", 0, "", "4.00"],
  ["flow", 110, '[{"v":"2"}]', "4.00"],
  ["flow", 110, '[{"v":2,"u":"m3/s"}]', "4.00"],
  ["flow", 110, '[{"v":2,"x_":1}]', "4.00"],
  ["flow", 110, "[null]", "4.00"],
  ["flow", 110, '[{"bn":"/","n":"flow","v":2,"bt":5,"t":-5}]', "2.04", 2],
  ["led", 110, '[{"n":"fan","vb":true,"t":3600}]', "4.00", false],
  ["flow", 110, '[{"n":"fan","v":2}]', "4.00"],
  ["flow", 110, '[{"bn":"urn:dev:mac:0024befffe804ff1:","n":"flow","v":2}]', "4.00"],
  ["flow", 110, '[{"v":2,"t":-60}]', "4.00"],
  ["flow", 110, '[{"v":2,"bt":1700000000}]', "4.00"],
  ["flow", 110, '[{"v":2,"bver":11}]', "4.00"],
  ["flow", 110, '[{"v":2,"vb":false}]', "4.00"],
  ["flow", 110, '[{"v":2,"s":9}]', "4.00"],
  // [{2: 2, -3: 60}], and [{2: 2, "v": 3}]
  ["flow", 112, fromHex("81a2020222183c"), "4.00"],
  ["flow", 112, fromHex("81a20202617603"), "4.00"],
  ["flow", 112, Buffer.alloc(9000, 0x81), "4.00"],
  ["flow", 50, "2", "4.15"],
  ["flow", 0, "7", "5.00"],
  ["soil", 0, "7", "4.05", 21.5],
])("a PUT to %s in format %s (%#)", async (name, contentFormat, payload, code, value = undefined) => {
  const { ask, network, simulation } = await garden();
  expect((await ask(`/${name}`, { method: "PUT", payload, options: { contentFormat } })).code).toBe(code);
  await simulation.run(seconds(1));
  expect(network.coordinator.stack.registry.points(1).find((point) => point.name === name).value).toBe(value);
});

test("a sleeping node can be read and observed, and the gateway has its last value at once, with its age", async () => {
  const { own, get, coap, uri, simulation } = await garden("sleep: 20s");
  expect(await get("/.well-known/core")).toContain("</soil>");
  const seen = [[], []];
  ["/soil", "/nodes/1/soil"].forEach((path, i) =>
    coap.observe(uri(path), (got) => seen[i].push(textOf(got)), { options: { accept: 0 } }),
  );
  await simulation.run(seconds(25));
  own.soil.publish(19);
  await simulation.run(seconds(12));
  const asked = simulation.clock.now();
  expect(await get("/nodes/1/soil")).toBe('[{"n":"soil","u":"Cel","v":19,"t":-12}]');
  expect(simulation.clock.now() - asked).toBeLessThan(1000);
  expect(seen).toEqual([
    ["21.5", "19"],
    ["21.5", "19"],
  ]);
  expect([await get("/nodes"), await get("/nodes/1?href=/nodes/1/s*"), await get("/nodes/9/soil")]).toEqual([
    '</nodes/1>;title="Bed"',
    expect.stringMatching(/^<\/nodes\/1\/soil>[^<]*$/),
    "Not found",
  ]);
});

test("the gateway shows how a write stands, and a state that nobody knows as unknown", async () => {
  const { network, simulation, get } = await garden("sleep: 20s");
  const { registry } = network.coordinator.stack;
  await simulation.run(seconds(5));
  void registry.write(1, "flow", 2);
  expect(await get("/nodes/1/flow")).toBe("Its state is unknown. The write of 2 is pending");
  await simulation.settle(registry.write(1, "flow", 7), seconds(600));
  expect(JSON.parse(await get("/nodes/1/flow"))).toMatchObject([
    { v: 2, write: "failed", written: 7, reason: "No pressure" },
  ]);
});

test("SenML has registered units only, and a write in one is converted back", async () => {
  const { network, simulation, ask, get } = await garden();
  const { points } = network.node("Bed").stack;
  const vent = points.control("vent", { type: "number", unit: "%" }, () => {});
  points.reading("water", { type: "number", unit: "L", kind: "water" }).publish(1500);
  points.reading("eggs", { type: "number", unit: "dozen" }).publish(3);
  await simulation.run(seconds(1));
  const put = (record) =>
    ask("/vent", { method: "PUT", options: { contentFormat: 110 }, payload: JSON.stringify([record]) });
  expect([(await put({ u: "/", v: 0.35 })).code, vent.value]).toEqual(["2.04", 35]);
  expect(textOf(await put({ u: "%", v: 35 }))).toContain("Its unit is /");
  expect([
    await get("/vent"),
    await get("/vent", 110),
    await get("/water", 110),
    await get("/eggs", 110),
  ]).toEqual([
    "35",
    '[{"n":"vent","u":"/","v":0.35}]',
    '[{"n":"water","u":"m3","v":1.5,"t":-1,"total":true}]',
    '[{"n":"eggs","v":3,"t":-1,"unit":"dozen"}]',
  ]);
});
