// Trials of the Spinel driver on model RCPs. The tests run short ones.
import process from "node:process";
import { milliseconds, seconds, seededRandom } from "@rum-mesh/hal";
import { hopTime, PHYS } from "@rum-mesh/ieee802154";
import { decodeRumFrame } from "@rum-mesh/mac";
import { spinelRadio, spinelReader } from "@rum-mesh/radio-spinel";
import { createNetwork, loadScenario, parseScenario } from "@rum-mesh/sim";
import { createRcpModel, RCP_FAULTS } from "@rum-mesh/sim-rcp";
import { GRACE, withKey } from "./delivery.js";
import { scenarioPath } from "./processes.js";
import { sum } from "./rows/figures.js";

const BAUD = 460_800;
const FRAMES_PROPERTY = 0x71;
const PING_TYPES = [2, 3];
const STEP = milliseconds(10);
/** A node that is not back by then has hung. */
const PATIENCE = seconds(60);

/** A network with every node on a model RCP, and those by node. `tap` sees the bytes of each line, both ways. */
function onDongles(scenario, seed, { tap, ...options } = {}) {
  const dongles = new Map();
  const equip = ({ spec, board, antenna }) => {
    const { clock } = board;
    const model = createRcpModel({ ...options, antenna, clock, random: seededRandom(seed, 7, dongles.size) });
    const connect = tap ? () => tapped(model.connect(), tap) : model.connect;
    const onEvent = ({ kind }) => kind === "ready" && (dongles.get(spec.name).readyAt = clock.now());
    const radio = spinelRadio({ clock, connect, onEvent });
    dongles.set(spec.name, { model, radio });
    return { board: { ...board, radio } };
  };
  const nodes = scenario.nodes.map((node) => ({ ...node, board: "spinel" }));
  return { network: createNetwork({ ...scenario, nodes }, { seed, equip }), dongles };
}

function tapped(stream, tap) {
  return {
    write: (bytes) => (tap(bytes), stream.write(bytes)),
    read: (onData, onEnd) => stream.read((bytes) => (tap(bytes), onData(bytes)), onEnd),
    close: () => stream.close(),
  };
}

/**
 * The mean round trip of a ping over one hop, and its limit: the air for both frames, and the serial packets that carry
 * them down to one RCP and up from the other. Completions and all else on the lines are no part of the limit.
 */
export async function dongleRoundTrip({ seed, pings = 200 }) {
  const text =
    "network: { channel: 20 }\nnodes: [{ name: C, role: coordinator }, { name: R, role: router, at: [10, 0] }]";
  let [taken, air, serial] = [0, 0, 0];
  const isPing = (frame) => PING_TYPES.includes(decodeRumFrame(frame).type);
  const tap = (bytes) => {
    const [{ property, value }] = spinelReader()(bytes);
    if (property === FRAMES_PROPERTY && isPing(value.slice(2, value[0])))
      serial += (bytes.length * 10e6) / BAUD;
  };
  const { simulation, coordinator } = onDongles(parseScenario(text), seed, { baud: BAUD, tap }).network;
  await simulation.run(seconds(10));
  const random = seededRandom(seed, 8);
  let lengths;
  simulation.on("frame", ({ frame, sender }) => isPing(frame) && lengths.set(sender, frame.length));
  for (let i = 0; i < pings; i++) {
    lengths = new Map();
    const start = simulation.clock.now();
    await simulation.settle(coordinator.stack.mac.ping(1));
    taken += simulation.clock.now() - start;
    for (const length of lengths.values()) air += hopTime(PHYS["oqpsk-2450"], length);
    await simulation.run(milliseconds(100) + random.below(milliseconds(200)));
  }
  return { taken: taken / pings, air: air / pings, serial: serial / pings };
}

const FAULTY = `network: { channel: 20 }
nodes:
  - { name: C, role: coordinator }
  - { name: R1, role: router }
  - { name: R2, role: router }
  - { name: R3, role: router }
  - { name: E, role: end }
  - { name: S, role: end, sleep: 2s }
links: [[C, R1], [R1, R2], [R2, R3], [R1, E], [R2, S]]`;
const MESSAGE_TYPE = 64;
const MAX_MESSAGES = 1 << 20;

/** A message each second from each node to the coordinator, and back. Unlike a scenario's, its memory does not grow. */
function startTraffic({ simulation, nodes, coordinator }, random) {
  const arrivals = new Uint8Array(MAX_MESSAGES);
  const numberIn = (payload) => payload[0] | (payload[1] << 8) | (payload[2] << 16);
  const onMessage = ({ payload }) => arrivals[numberIn(payload)]++;
  const ports = new Map(nodes.map((node) => [node, node.stack.mac.port(MESSAGE_TYPE, onMessage)]));
  let sent = 0;
  const flow = (from, to) => {
    const timer = simulation.clock.timer(() => {
      ports.get(from).send(to.address, Uint8Array.of(sent, sent >> 8, sent++ >> 16, ...new Uint8Array(19)));
      timer.start(seconds(0.5) + random.below(seconds(1)));
    });
    return timer.start(random.below(seconds(1)));
  };
  const others = nodes.filter((node) => node !== coordinator);
  const timers = others.flatMap((node) => [flow(node, coordinator), flow(coordinator, node)]);
  return async function stop() {
    for (const timer of timers) timer.stop();
    await simulation.run(GRACE);
    const count = (test) => arrivals.subarray(0, sent).filter(test).length;
    return { sent, lost: count((times) => times === 0), duplicates: count((times) => times > 1) };
  };
}

/**
 * One fault after another, each in the dongle of any node, under traffic. A node is back when a neighbour has answered
 * a ping that it sent after the fault, and its driver has set the RCP up for the last time. An unplugged dongle stays
 * away for up to 3 s, which counts too.
 */
export async function dongleFaults({ seed, count = 1000, kinds = RCP_FAULTS, keyed = false, ...options }) {
  const scenario = parseScenario(FAULTY);
  const { network, dongles } = onDongles(keyed ? withKey(scenario) : scenario, seed, options);
  const { simulation, nodes } = network;
  const random = seededRandom(seed, 9);
  await simulation.run(seconds(30));
  const stopTraffic = startTraffic(network, random);
  const neighbours = nodes.map(({ place }) => place.parent ?? network.node("R1").address);
  let moves = 0;
  for (const event of ["left", "joined"]) network.on(event, () => moves++);

  const slowest = {};
  const heaps = [];
  for (let i = 0; i < count; i++) {
    const [index, kind] = [random.below(nodes.length), kinds[i % kinds.length]];
    const dongle = dongles.get(nodes[index].spec.name);
    const start = simulation.clock.now();
    dongle.model.inject(kind, random.below(seconds(3)));
    await untilAnswered(simulation, nodes[index], neighbours[index]);
    const answeredAt = simulation.clock.now();
    await simulation.run(seconds(3) + random.below(seconds(5)));
    const backAt = Math.max(answeredAt, dongle.radio.isReady ? dongle.readyAt : simulation.clock.now());
    slowest[kind] = Math.max(slowest[kind] ?? 0, (backAt - start) / 1e6);
    if (i % Math.ceil(count / 10) > 0) continue;
    globalThis.gc?.();
    heaps.push(process.memoryUsage().heapUsed);
  }
  const noticed = sum([...dongles.values()].flatMap(({ radio }) => Object.values(radio.faults)));
  const growth = Math.max(...heaps.slice(-3)) / Math.max(...heaps.slice(2, 5));
  return { slowest, noticed, ...(await stopTraffic()), moves, growth };
}

/** One ping at a time: more would pile up behind a slow dongle, and measure their own queue. */
async function untilAnswered(simulation, node, neighbour) {
  let status;
  for (let waited = 0; waited < PATIENCE && status !== "answered"; waited += STEP) {
    if (status !== "asking" && waited % (20 * STEP) === 0) {
      status = "asking";
      void node.stack.mac.ping(neighbour).then((result) => (status = result.status));
    }
    await simulation.run(STEP);
  }
}

/** A scenario file with every node on a model RCP. */
export async function dongleScenario({ seed, name }) {
  const scenario = await loadScenario(scenarioPath(name));
  const { network } = onDongles(scenario, seed);
  await network.simulation.run(Math.max(...scenario.traffic.map(({ until }) => until)) + GRACE);
  return { ...network.report(), perNode: undefined };
}
