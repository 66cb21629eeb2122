// Changes of key and returns from old copies, for the benchmark and for the tests of both.
import { createHash } from "node:crypto";
import { toHex } from "@rum-mesh/bytes";
import { memoryStorage, seconds, seededRandom } from "@rum-mesh/hal";
import { decodeFrame } from "@rum-mesh/ieee802154";
import { createNetwork, parseScenario } from "@rum-mesh/sim";
import { GRACE, withKey } from "./delivery.js";

const SLEEP = 10;

/** A keyed network in which each node hears three earlier routers. Every fifth node sleeps. */
export function keyedSite({ seed, nodes: count, loss = 0, traffic = [] }) {
  const random = seededRandom(seed, 1);
  const [nodes, routers, links] = [[{ name: "n0", role: "coordinator" }], ["n0"], []];
  for (let i = 1; i < count; i++) {
    const name = `n${i}`;
    for (const other of new Set([0, 1, 2].map(() => routers[random.below(routers.length)])))
      links.push([other, name]);
    nodes.push(i % 5 === 0 ? { name, role: "end", sleep: `${SLEEP}s` } : { name, role: "router" });
    if (i % 5 !== 0) routers.push(name);
  }
  const text = { network: { channel: 20 }, medium: { frameLoss: loss }, nodes, links, traffic };
  return withKey(parseScenario(JSON.stringify(text)));
}

/** Counts the nonces that have sealed two different frames, under whichever keys. */
export function watchNonces(simulation) {
  const sealed = new Map();
  const count = { frames: 0, repeats: 0 };
  simulation.on("frame", ({ frame }) => {
    const { secured, source, payload } = decodeFrame(frame);
    if (!secured) return;
    const nonce = `${source} ${toHex(payload.subarray(1, 5))}`;
    const content = createHash("sha1").update(frame).digest("base64");
    if ((sealed.get(nonce) ?? content) !== content) count.repeats++;
    sealed.set(nonce, content);
    count.frames = sealed.size;
  });
  return count;
}

export const copyOf = (storage) => new Map(storage.keys("").map((key) => [key, storage.get(key)]));

export function putBack(storage, copy) {
  for (const key of storage.keys("")) storage.delete(key);
  for (const [key, value] of copy) storage.set(key, value);
}

/** The seconds until this holds, or null. */
async function timeUntil({ simulation }, holds, limit) {
  const start = simulation.clock.now();
  while (!holds()) {
    if (simulation.clock.now() - start > seconds(limit)) return null;
    await simulation.run(seconds(1));
  }
  return (simulation.clock.now() - start) / 1e6;
}

const keysOf = (network) => network.coordinator.stack.coordinator.keys;

/** Waits until every node has joined and shown its identity. */
export function settled(network) {
  const isSettled = ({ nodes }) =>
    nodes.length === network.nodes.length - 1 && nodes.every(({ obstacle }) => !obstacle);
  return timeUntil(network, () => isSettled(keysOf(network).status()), 900);
}

/** Waits until the former key is refused, and every node has the new one. */
export function followed(network, limit = 900) {
  const isOver = ({ phase, nodes }) => phase === "done" && nodes.every(({ hasKey }) => hasKey);
  return timeUntil(network, () => isOver(keysOf(network).status()), limit);
}

/** Traffic both ways for ten minutes, with a change of key in the second or without one. */
export async function rekey({ seed, nodes = 200, loss = 0.1, change = true }) {
  const flow = { every: "30s", start: "300s", until: "900s" };
  const traffic = [
    { from: "all", to: "n0", ...flow },
    { from: "n0", to: "all", ...flow },
  ];
  const network = createNetwork(keyedSite({ seed, nodes, loss, traffic }), { seed });
  const { simulation } = network;
  const nonces = watchNonces(simulation);
  await simulation.run(seconds(360));
  if (change) keysOf(network).change();
  const took = await followed(network, 540);
  await simulation.run(seconds(900) + GRACE - simulation.clock.now());
  const { originated, delivered } = network.report();
  const following = keysOf(network)
    .status()
    .nodes.filter(({ hasKey }) => hasKey).length;
  return { took, following, members: nodes - 1, originated, delivered, repeats: nonces.repeats };
}

/** The seconds until each node has answered a ping from the coordinator, or null. */
export function allAnswer(network, limit = 300) {
  const silent = new Set(network.nodes.filter((node) => node.powered && node !== network.coordinator));
  const ask = async (node) => {
    const { mac } = network.coordinator.stack;
    const timeout = seconds(node.spec.sleep ? SLEEP + 2 : 2);
    const { status } = await mac.ping(node.address, { timeout });
    if (status === "answered") silent.delete(node);
    else network.simulation.clock.timer(() => ask(node)).start(seconds(1));
  };
  for (const [i, node] of [...silent].entries())
    network.simulation.clock.timer(() => ask(node)).start(i * seconds(0.05));
  return timeUntil(network, () => silent.size === 0, limit);
}

/**
 * Copies the coordinator's storage, and lets a month's changes happen: a tenth of the nodes are new, and each day the
 * coordinator restarts and some routers are off for a while. The quiet hours between are left out, for nothing that is
 * stored depends on time. Then the coordinator fails, and returns from the copy.
 */
export async function restore({ seed, nodes = 100, days = 30, rekeys = 0, outage = 0 }) {
  const storages = new Map();
  const storage = ({ name }) => storages.get(name) ?? storages.set(name, memoryStorage()).get(name);
  const network = createNetwork(keyedSite({ seed, nodes }), { seed, storage });
  const { simulation } = network;
  const [nonces, random] = [watchNonces(simulation), seededRandom(seed, 2)];
  const later = network.nodes.slice(-Math.ceil(nodes / 10)).map(({ spec }) => spec.name);
  for (const name of later) network.powerOff(name);
  await simulation.run(seconds(120));
  const copy = copyOf(storages.get("n0"));

  for (const name of later) network.powerOn(name);
  for (let day = 0; day < days; day++) {
    const off = new Set([
      "n0",
      `n${1 + random.below(nodes - 1)}`,
      `n${1 + random.below(Math.ceil(nodes / 10))}`,
    ]);
    for (const name of off) network.powerOff(name);
    network.powerOn("n0");
    await simulation.run(seconds(45));
    for (const name of off) if (name !== "n0") network.powerOn(name);
    await simulation.run(seconds(30));
  }
  await allAnswer(network);
  for (let i = 0; i < rekeys; i++) {
    await settled(network);
    keysOf(network).change();
    await followed(network);
  }
  await simulation.run(seconds(60));

  const addresses = network.nodes.map(({ address }) => address);
  network.powerOff("n0");
  putBack(storages.get("n0"), copy);
  await simulation.run(seconds(outage));
  network.powerOn("n0");
  const took = await allAnswer(network);
  const readdressed = network.nodes.filter(({ address }, i) => address !== addresses[i]).length;
  return { took, readdressed, ...nonces };
}

/**
 * Forms a small network and changes its key, with one fault at the write of this number: that write fails, or the node
 * loses power just before or after it. Gives undefined if there are fewer writes.
 */
async function faultAtWrite({ seed, write, fault }) {
  const storages = new Map();
  let writes = 0;
  const spoil = (name, storage, change) => {
    if (++writes !== write) return change();
    if (fault === "fail") throw new Error("The disk is full");
    if (fault === "after") change();
    const kept = copyOf(storage);
    if (fault === "before") change();
    const restart = () => {
      network.powerOff(name);
      putBack(storage, kept);
      network.powerOn(name);
    };
    network.simulation.clock.timer(restart).start(0);
  };
  const faulty = (name, storage = memoryStorage()) => ({
    ...storage,
    set: (key, value) => spoil(name, storage, () => storage.set(key, value)),
    delete: (key) => spoil(name, storage, () => storage.delete(key)),
  });
  const storage = ({ name }) => storages.get(name) ?? storages.set(name, faulty(name)).get(name);
  const network = createNetwork(keyedSite({ seed, nodes: 6 }), { seed, storage });
  const nonces = watchNonces(network.simulation);
  const addresses = new Map();
  let readdressed = 0;
  network.on("joined", (node) => {
    readdressed += Number((addresses.get(node) ?? node.address) !== node.address);
    addresses.set(node, node.address);
  });

  await network.simulation.run(seconds(1));
  await settled(network);
  for (let tries = 0; tries < 2 && keysOf(network).status().generation === 0; tries++) {
    try {
      keysOf(network).change();
    } catch {
      // The operator is told, and tries again.
    }
    await network.simulation.run(seconds(1));
    await settled(network);
  }
  const hasFollowed = (await followed(network)) !== null && keysOf(network).status().generation === 1;
  const answers = (await allAnswer(network)) !== null;
  if (writes < write) return undefined;
  return { write, fault, isSound: hasFollowed && answers && readdressed === 0 && nonces.repeats === 0 };
}

/** The same for every write and each fault. */
export async function faultAtEveryWrite({ seed, faults = ["fail", "before", "after"] }) {
  const results = [];
  for (const fault of faults)
    for (let write = 1, result; (result = await faultAtWrite({ seed, write, fault })); write++)
      results.push(result);
  return { cases: results.length, unsound: results.filter(({ isSound }) => !isSound) };
}
