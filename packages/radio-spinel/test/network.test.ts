// Whole networks whose nodes run the real driver on model RCPs.
import { writeFileSync } from "node:fs";
import { dongleRoundTrip } from "@rum-mesh/bench/dongles";
import { seconds } from "@rum-mesh/hal";
import { createNetwork, formatScenario, parseScenario, ScenarioError } from "@rum-mesh/sim";
import { equip } from "@rum-mesh/sim-boards";
import { describe, expect, test } from "vitest";
import { RUM, run, scratch } from "#support/command";

const SEED = Number(process.env.SEED ?? 1);
const networkOf = (text) => createNetwork(parseScenario(text, "a.yaml"), { seed: SEED, equip });

describe.each([
  "spinel",
  "{ radio: spinel, variant: simulation, baud: 115200 }",
  "{ radio: spinel, variant: usb }",
])("a keyed network with no channel given, on %s", (board) => {
  async function formed() {
    const network = networkOf(`
network: { key: "000102030405060708090a0b0c0d0e0f" }
nodes:
  - { name: C, role: coordinator, board: ${board} }
  - { name: R, role: router, board: ${board} }
  - { name: E, role: end, sleep: 2s, apps: [tftp], board: ${board} }
links: [[C, R], [R, E]]
traffic:
  - { from: all, to: C, every: 20s, start: 60s, until: 260s }
  - { from: C, to: all, every: 20s, start: 60s, until: 260s }`);
    await network.simulation.run(seconds(300));
    return network;
  }

  test("scans, joins and carries traffic to and from a sleeper, whose radio is mostly off", async () => {
    const report = (await formed()).report();
    expect(report).toMatchObject({ joined: 3, originated: 40, delivered: 40, duplicates: 0 });
    expect(report.perNode[2].radioOn).toBeLessThan(0.1);
  });

  test("updates the sleeper, which restarts and joins again", async () => {
    const network = await formed();
    const [{ simulation, coordinator }, sleeper] = [network, network.node("E")];
    const [image, before] = [Uint8Array.from({ length: 5000 }, (_, i) => i * 31), sleeper.stack];
    await simulation.settle(coordinator.stack.tftp.upload(sleeper.address, image));
    await simulation.run(seconds(60));
    expect(sleeper.board.flash.image).toEqual(image);
    expect([sleeper.stack === before, network.report().joined]).toEqual([false, 3]);
  });
});

test("a ping takes no more than 15% longer than the air and the serial bytes", async () => {
  const { taken, air, serial } = await dongleRoundTrip({ seed: SEED, pings: 50 });
  expect(taken / (air + serial)).toSatisfy((ratio) => ratio > 0.9 && ratio < 1.15);
});

test("a grid of dongles that loses one frame in ten delivers every message", async () => {
  const network = networkOf(`
network: { channel: 20 }
medium: { frameLoss: 0.1 }
grid: { side: 5, spacing: 60, board: spinel }
traffic:
  - { from: all, to: n12, every: 5s, start: 60s, until: 160s }
  - { from: n12, to: all, every: 10s, start: 60s, until: 160s }`);
  await network.simulation.run(seconds(220));
  expect(network.report()).toMatchObject({ originated: 720, delivered: 720, duplicates: 0 });
  expect(network.node("n0").board.radio.inspect().chip).toBe("OpenThread RCP");
});

test("a scenario's faults happen, show on the console, and survive saving", async () => {
  const text = "grid: { side: 1, spacing: 1, board: { Radio: Spinel, faultEvery: 10s, faults: [reset] } }";
  const network = networkOf(formatScenario(parseScenario(text)));
  const lines = [];
  network.on("console", ({ line }) => lines.push(line));
  await network.simulation.run(seconds(100));
  expect(lines.slice(0, 2)).toEqual([
    "[spinel] the RCP reset itself (watchdog)",
    expect.stringMatching(/set up again after \d+ ms/),
  ]);
  expect(network.coordinator.board.radio.faults.reset).toSatisfy((count) => count > 6 && count < 14);
});

test("rum sim runs dongles", async () => {
  const file = `${scratch()}/dongles.yaml`;
  writeFileSync(file, "duration: 60s\ngrid: { side: 2, spacing: 30, board: spinel }\n");
  const { status, stdout } = await run([...RUM, "sim", file, "--json"]);
  expect([status, JSON.parse(stdout).joined]).toEqual([0, 4]);
});

test.each([
  ["board: spinal", /a.yaml: line 2.*board.*did you mean.*spinel/i],
  ["board: { radio: spinel, lag: 50 }", /board.lag.*a time with its unit/],
  ["board: { radio: spinel, lag: 2s }", /board.lag.*at most 250ms/],
  ["board: { radio: spinel, buad: 9600 }", /buad.*baud/],
  ["board: { lag: 5ms }", /board.radio.*is missing/],
  ["board: { radio: spinel, variant: ncp }", /board.variant.*cannot be "ncp"/],
  ["board: { radio: spinel, faults: [reset] }", /board.faults.*faultEvery/],
  ["board: spinel, firmware: a.hex", /firmware.*not a dongle/],
  ["board: spinel }\nnetwork: { phy: bpsk-40", /cannot do bpsk-40/],
])("refuses %s", (keys, message) => {
  const attempt = () => networkOf(`nodes:\n  - { name: C, role: coordinator, ${keys} }`);
  expect(attempt).toThrow(ScenarioError);
  expect(attempt).toThrow(message);
});

test("an error in a grid's board names its line", () => {
  expect(() => networkOf("duration: 1s\ngrid: { side: 2, spacing: 9, board: spinal }")).toThrow(
    /a.yaml: line 2.*grid.board/,
  );
});
