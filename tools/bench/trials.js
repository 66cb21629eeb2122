// Single measurements, each for one seed.
import process from "node:process";
import { seconds, seededRandom } from "@rum-mesh/hal";
import { hopTime, PHYS } from "@rum-mesh/ieee802154";
import { decodeRumFrame } from "@rum-mesh/mac";
import { createNetwork, createSimulation, loadScenario, parseScenario } from "@rum-mesh/sim";
import { GRACE, withKey } from "./delivery.js";
import { fail, healRandomFailures, randomNetwork } from "./failures.js";
import { scenarioPath } from "./processes.js";

export { monthOfFailures, nightOfYear } from "./alarms.js";
export { advised } from "./buildings.js";
export { sleeper } from "./sleeping.js";
export { dongleFaults, dongleRoundTrip, dongleScenario } from "./dongles.js";
export { csvExport } from "./export.js";
export { upkeep } from "./failures.js";
export { grenoble } from "./grenoble.js";
export { history } from "./history.js";
export { faultAtEveryWrite, rekey, restore } from "./keys.js";
export { updates } from "./updates.js";
export { blindChain, scattered } from "./layouts.js";
export { building } from "./neighbours.js";
export { besideAdversary, boxOfNodes, firstReading } from "./pairing.js";
export { overload } from "./overload.js";
export { carried, counterGrid, outage, powerCuts, quietGrid } from "./readings.js";
export { writes } from "./writes.js";
export { coapGet, coapObserved, cutOff } from "./values.js";

const PHY = PHYS["oqpsk-2450"];

export async function scenario({ seed, name, keyed }) {
  const plain = await loadScenario(scenarioPath(name));
  const network = createNetwork(keyed ? withKey(plain) : plain, { seed });
  const addresses = new Map();
  let readdressed = 0;
  network.on("joined", (node) => {
    readdressed += Number((addresses.get(node) ?? node.address) !== node.address);
    addresses.set(node, node.address);
  });
  const lastMessage = Math.max(...plain.traffic.map(({ until = plain.duration }) => until));
  await network.simulation.run(Math.max(plain.duration, lastMessage + GRACE));
  return { ...network.report(), perNode: undefined, readdressed };
}

export async function failures({ seed, maxNodes = 200, failures = 6 }) {
  const result = await healRandomFailures({ seed, maxNodes, failures });
  const finite = (time) => Math.min(time, 1e9);
  return {
    ...result,
    outcomes: result.outcomes.map(({ awake, all }) => ({ awake: finite(awake), all: finite(all) })),
  };
}

async function chain(seed) {
  const network = createNetwork({ ...(await loadScenario(scenarioPath("chain"))), traffic: [] }, { seed });
  await network.simulation.run(seconds(10));
  return network;
}

/** The mean round trip as a share of the limit of the air for the frames that made it. */
export async function roundTrip({ seed, hops, kind }) {
  const { simulation, coordinator, nodes } = await chain(seed);
  const [root, far] = [coordinator.stack, nodes[hops].stack];
  far.udp.bind(7, (message) => message.reply(message.payload));
  let answered;
  const socket = root.udp.bind(0, () => answered());
  const exchange = {
    ping: () => root.mac.ping(hops),
    udp: () =>
      new Promise((resolve) => ((answered = resolve), socket.send(far.ipv6.address, 7, new Uint8Array(32)))),
  }[kind];

  let lengths = new Map();
  simulation.on("frame", ({ frame }) => {
    const { type, source, destination } = decodeRumFrame(frame);
    if (type === 2 || type === 3 || type === 5) lengths.set(`${source} ${destination}`, frame.length);
  });
  let [taken, limit] = [0, 0];
  for (let i = 0; i < 100; i++) {
    // The first sets the route.
    await simulation.settle(exchange());
    lengths = new Map();
    const start = simulation.clock.now();
    await simulation.settle(exchange());
    taken += simulation.clock.now() - start;
    for (const length of lengths.values()) limit += hopTime(PHY, length);
    await simulation.run(seconds(0.2));
  }
  return taken / limit;
}

/** Bytes a second of `rum flash`'s client, for 64 KB along a chain: of links, or of nodes this many metres apart. */
export async function tftp({ seed, hops, spacing }) {
  const nodes = Array.from({ length: hops + 1 }, (_, i) => ({
    name: `n${i}`,
    ...(i === 0 ? { role: "coordinator" } : { role: "router", apps: ["tftp"] }),
    ...(spacing && { at: [i * spacing, 0] }),
  }));
  const links = spacing ? undefined : nodes.slice(1).map(({ name }, i) => [`n${i}`, name]);
  const network = createNetwork(parseScenario(JSON.stringify({ network: { channel: 20 }, nodes, links })), {
    seed,
  });
  const [{ simulation, coordinator }, far] = [network, network.nodes[hops]];
  await simulation.run(seconds(spacing ? 120 : 10));
  const image = Uint8Array.from({ length: 64 * 1024 }, (_, i) => i * 31);
  const start = simulation.clock.now();
  await simulation.settle(coordinator.stack.tftp.upload(far.address, image));
  if (far.board.flash.image.join() !== image.join()) throw new Error("The image did not arrive whole");
  return image.length / ((simulation.clock.now() - start) / 1e6);
}

/** A day with a failure every two minutes: the heap after each hour, and the longest that parents formed a loop. */
export async function soak({ seed }) {
  const network = randomNetwork(seed, 100);
  const random = seededRandom(seed, 3);
  const heaps = [];
  let [inLoop, longestLoop] = [0, 0];
  for (let second = 0; second < 24 * 3600; second += 5) {
    if (second % 120 === 0 && second > 0) fail(network, random);
    await network.simulation.run(seconds(5));
    inLoop = hasLoop(network.nodes) ? inLoop + 5 : 0;
    longestLoop = Math.max(longestLoop, inLoop);
    if (second % 3600 !== 0) continue;
    globalThis.gc();
    heaps.push(process.memoryUsage().heapUsed);
  }
  return { growth: Math.max(...heaps.slice(-4)) / Math.max(...heaps.slice(4, 8)), longestLoop };
}

function hasLoop(nodes) {
  const parents = new Map(nodes.flatMap(({ place }) => (place ? [[place.address, place.parent]] : [])));
  return [...parents.keys()].some((start) => {
    let at = start;
    for (let steps = 0; steps <= parents.size && at !== undefined; steps++) at = parents.get(at);
    return at !== undefined;
  });
}

/** What ns3-grid.cc does, on bare radios: a fixed tree, and no retries above the radio's. */
export async function fixedTree({ seed, nodes, interval, duration }) {
  const sim = createSimulation({ seed, medium: { cutoff: -107 } });
  const [side, random] = [Math.sqrt(nodes), seededRandom(seed)];
  const centre = Math.floor(side / 2);
  const parentOf = (i) =>
    i + side * Math.sign(centre - Math.floor(i / side)) + Math.sign(centre - (i % side));
  const holders = [];
  let delivered = 0;

  for (let i = 0; i < nodes; i++) {
    const { radio } = sim.addBoard({ at: [(i % side) * 60, Math.floor(i / side) * 60] });
    const queue = [];
    let sequence = random.below(256);
    const next = () => radio.transmit(queue[0], () => (queue.shift(), queue.length > 0 && next()));
    const forward = (message) => {
      const frame = new Uint8Array(36);
      frame.set([
        0x61,
        0x88,
        sequence++,
        1,
        0,
        parentOf(i),
        parentOf(i) >> 8,
        i,
        i >> 8,
        message,
        message >> 8,
        message >> 16,
      ]);
      if (queue.push(frame) === 1) next();
    };
    radio.open((frame) => {
      const message = frame[9] | (frame[10] << 8) | (frame[11] << 16);
      if (holders[message] === i || parentOf(holders[message]) !== i) return;
      holders[message] = i;
      if (parentOf(i) === i) delivered++;
      else forward(message);
    });
    radio.configure({ panId: 1, shortAddress: i });
    const timer = sim.clock.timer(() => (forward(holders.push(i) - 1), timer.start(seconds(interval))));
    if (parentOf(i) !== i) timer.start(random.below(seconds(interval)));
  }
  await sim.run(seconds(duration));
  return { originated: holders.length, delivered, frames: sim.frames };
}
