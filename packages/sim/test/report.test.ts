import { seconds } from "@rum-mesh/hal";
import { nodeCrypto } from "@rum-mesh/crypto-node";
import { parseKey } from "@rum-mesh/ieee802154";
import { decodeRumFrame, openRumFrame } from "@rum-mesh/mac";
import { createNetwork, parseScenario } from "@rum-mesh/sim";
import { describe, expect, test } from "vitest";
import { bothWays, k7, onTrace, reportOf } from "#support/scenarios";

const flow = (from, to, more) => ({ from, to, every: "1s", start: "60s", until: "80s", ...more });
const ROLES = { C: "coordinator", R: "router", E: "end" };
/** Links such as "C-R1", with each node's role from its letter. */
function linked(pairs, rest) {
  const links = pairs.split(" ").map((pair) => pair.split("-"));
  const nodes = [...new Set(links.flat())].map((name) => ({ name, role: ROLES[name[0]] }));
  return parseScenario(JSON.stringify({ network: { channel: 20 }, nodes, links, ...rest }));
}

describe("a message is unreachable", () => {
  const unreachable = async (scenario) => (await reportOf(scenario, 90)).unreachable;

  test("while a router on its only path, or its receiver, is off", async () => {
    const events = (name) => [
      { at: "65s", powerOff: [name] },
      { at: "72s", powerOn: [name] },
    ];
    const traffic = [flow("C", "E")];
    expect(await unreachable(linked("C-R R-E", { traffic, events: events("R") }))).toBe(7);
    expect(await unreachable(linked("C-R R-E", { traffic, events: events("E") }))).toBe(7);
    expect(await unreachable(linked("C-R R-E C-R2 R2-E", { traffic, events: events("R") }))).toBe(0);
  });

  test("if only an end node could relay it", async () => {
    expect(await unreachable(linked("C-E1 E1-R R-E2", { traffic: [flow("R", "C")] }))).toBe(20);
    expect(await unreachable(linked("C-E1 E1-R R-E2 C-E3", { traffic: [flow("E2", "E3")] }))).toBe(20);
    expect(await unreachable(linked("C-E1 C-R R-E2", { traffic: [flow("E1", "E2")] }))).toBe(0);
  });

  test("not for its sender being shut out of the network", async () => {
    const scenario = linked("C-R", { traffic: [flow("R", "C")] });
    const nodes = scenario.nodes.with(1, { ...scenario.nodes[1], key: new Uint8Array(16) });
    expect(await reportOf({ ...scenario, nodes }, 90)).toMatchObject({
      originated: 20,
      delivered: 0,
      unreachable: 0,
    });
  });

  test("beyond the range of a layout by position, until its sender moves", async () => {
    const nodes = [
      { name: "C", role: "coordinator" },
      { name: "R", role: "router", at: [130, 0] },
    ];
    const network = createNetwork(parseScenario(JSON.stringify({ nodes, traffic: [flow("R", "C")] })));
    await network.simulation.run(seconds(65));
    network.moveNode("R", [90, 0]);
    await network.simulation.run(seconds(25));
    expect(network.report().unreachable).toBe(5);
  });

  test("while either direction carries under half of the frames of its length", async () => {
    const rows = [...bothWays(0, 1), [70, 0, 1, 0.4]];
    const on = (bytes) => onTrace(k7(rows), { traffic: [flow("n1", "n0", { bytes })] });
    expect([await unreachable(on(100)), await unreachable(on(10))]).toEqual([10, 0]);
  });

  test("and may arrive all the same, which is counted apart in each direction", async () => {
    const traffic = [flow("R", "C"), flow("C", "R", { every: "2s" })];
    const { up, down, ...total } = await reportOf(
      onTrace(k7([...bothWays(0, 1), [70, 0, 1, 0.45], [70, 1, 0, 0.45]]), {
        nodes: linked("C-R").nodes.map(({ name, role }) => ({ name, role })),
        traffic: traffic.map((each) => ({ ...each, bytes: 90 })),
      }),
      140,
    );
    expect([up.originated, up.unreachable, down.originated, down.unreachable]).toEqual([20, 10, 10, 5]);
    expect([up, down].map((way) => way.delivered - way.deliveredUnreachable)).toEqual([10, 5]);
    expect(total.deliveredUnreachable).toBe(up.deliveredUnreachable + down.deliveredUnreachable);
    expect(total.deliveredUnreachable).toBeGreaterThan(0);
  });
});

test("joining with another parent is a change, and with the same one is not", async () => {
  const events = [
    { at: "0s", powerOff: ["R2"] },
    { at: "30s", powerOff: ["E"], powerOn: ["E"] },
    { at: "60s", powerOff: ["R1"], powerOn: ["R2"] },
  ];
  const scenario = linked("C-R1 C-R2 R1-E R2-E", { events });
  expect((await reportOf(scenario, 59)).parentChanges).toBe(0);
  const { parentChanges, perNode } = await reportOf(scenario, 200);
  expect([parentChanges, perNode.map((node) => node.parentChanges)]).toEqual([1, [0, 0, 0, 1]]);
});

test.each([undefined, "000102030405060708090a0b0c0d0e0f"])(
  "upkeep is what a sniffer finds to be no user's data or route, with its ACKs (key %s)",
  async (key) => {
    const traffic = [flow("all", "C"), flow("C", "all")];
    const network = createNetwork(
      linked("C-R1 R1-R2 R2-R3 R3-E1 R1-R4 R4-E2", {
        network: { channel: 20, key },
        medium: { frameLoss: 0.1 },
        traffic,
      }),
    );
    const counts = { upkeep: 0, data: 0, routing: 0 };
    const sent = [];
    network.simulation.on("frame", ({ frame, time }) => {
      // An ACK begins twelve symbols after the end of its frame.
      if (frame.length === 3) return void counts[sent.findLast(({ ackAt }) => ackAt === time).use]++;
      const { kind, type } = decodeRumFrame(
        frame[0] & 8 ? openRumFrame(frame, parseKey(key), nodeCrypto()).bytes : frame,
      );
      const use =
        kind === "routing" ? kind : [1, 2, 3, 5, 7].includes(type) || type >= 64 ? "data" : "upkeep";
      counts[use]++;
      sent.push({ use, ackAt: time + 32 * (frame.length + 8) + 192 });
    });
    await network.simulation.run(seconds(90));
    const { mac } = network.coordinator.stack;
    await network.simulation.settle(mac.ping(network.node("E1").address));
    mac.port(64).send(network.node("E2").address, Uint8Array.of(1));
    await network.simulation.run(seconds(10));
    expect(Math.min(...Object.values(counts))).toBeGreaterThan(0);
    expect(network.report().upkeepFrames).toBe(counts.upkeep);
  },
);
