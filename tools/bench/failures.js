// Random networks and random failures of them, for the benchmark and for the tests of healing.
import { seconds, seededRandom } from "@rum-mesh/hal";
import { createNetwork, parseScenario } from "@rum-mesh/sim";

export const SLEEP_PERIOD = seconds(10);
/** Ample time to form or heal. */
const BETWEEN_FAILURES = seconds(180);

/** A scenario with no traffic, in which only the protocol can notice a failure. Each seed has its own size and shape. */
function randomScenario(seed, maxNodes) {
  const random = seededRandom(seed, 1);
  const count = 8 + random.below(maxNodes - 7);
  // A short reach gives long, thin networks and a wide one bushes. A ring always offers a way round.
  const reach = [1, 2, 4, count][random.below(4)];
  const isRing = reach === 1 || random.below(2) === 0;
  const routers = Math.min(Math.ceil(0.7 * count), reach === count ? count : 20 + 20 * reach);
  const near = (i) => Math.max(0, i - 1 - random.below(Math.min(reach, i)));

  const nodes = [{ name: "n0", role: "coordinator" }];
  const links = isRing ? [["n0", `n${routers - 1}`]] : [];
  for (let i = 1; i < count; i++) {
    const sleep = i >= routers && random.below(2) === 0 ? `${SLEEP_PERIOD / 1e6}s` : undefined;
    nodes.push({ name: `n${i}`, role: i < routers ? "router" : "end", sleep });
    const anchor = i < routers ? i : 1 + random.below(routers);
    for (const other of new Set([near(anchor), near(anchor)])) links.push([`n${other}`, `n${i}`]);
  }
  const network = random.below(4) === 0 ? {} : { channel: 20 };
  return parseScenario(JSON.stringify({ network, nodes, links }));
}

export const randomNetwork = (seed, maxNodes) => createNetwork(randomScenario(seed, maxNodes), { seed });

/** Whether every node that is not among `off` has a way to the coordinator. */
function isConnected({ nodes, links }, off) {
  const forwards = new Set(
    nodes.filter(({ name, role }) => role !== "end" && !off.has(name)).map(({ name }) => name),
  );
  const depths = new Map([["n0", 0]]);
  for (const [name, depth] of depths) {
    if (!forwards.has(name)) continue;
    for (const pair of links) {
      const other = pair.includes(name) ? pair.find((end) => end !== name) : name;
      if (!depths.has(other) && !off.has(other)) depths.set(other, depth + 1);
    }
  }
  return depths.size === nodes.length - off.size;
}

/** Restarts some nodes at once, or switches off up to a fifth of the routers, as far as the rest stay connected. */
export function fail(network, random) {
  const { nodes, scenario } = network;
  const routers = nodes.filter(({ spec }) => spec.role === "router").map(({ spec }) => spec.name);
  // The nodes near the top are the ones whose loss hurts.
  const pick = () => routers[random.below(random.below(2) ? Math.min(4, routers.length) : routers.length)];
  const off = new Set(nodes.filter(({ powered }) => !powered).map(({ spec }) => spec.name));
  const kind = ["off", "off", "off", "restart", "restart", "coordinator", "return"][random.below(7)];

  if (kind === "return") for (const name of off) network.powerOn(name);
  for (let tries = 1 + random.below(Math.ceil(routers.length / 5)); kind !== "return" && tries > 0; tries--) {
    const name = kind === "coordinator" ? "n0" : pick();
    if (off.has(name) || (kind === "off" && !isConnected(scenario, new Set([...off, name])))) continue;
    network.powerOff(name);
    if (kind === "off") off.add(name);
    else network.powerOn(name);
  }
  return kind;
}

/** Seconds until every powered node has a working path, for those that are awake and for all. Infinity past `limit`. */
async function timeToHeal(network, limit) {
  const isCutOff = (node) => node.powered && network.depthOf(node) === undefined;
  let awake = 0;
  for (let elapsed = 0; elapsed <= limit; elapsed += 0.5) {
    await network.simulation.run(seconds(elapsed > 0 ? 0.5 : 0));
    const cutOff = network.nodes.filter(isCutOff);
    if (cutOff.length === 0) return { awake, all: elapsed };
    if (cutOff.some(({ spec }) => spec.sleep === undefined)) awake = elapsed + 0.5;
  }
  return { awake: awake > limit ? Infinity : awake, all: Infinity };
}

/** Forms a random network and fails it in several ways, one after another. Gives how each healed. */
export async function healRandomFailures({ seed, maxNodes, failures }) {
  const network = randomNetwork(seed, maxNodes);
  const random = seededRandom(seed, 2);
  const outcomes = [{ kind: "forming", ...(await timeToHeal(network, 600)) }];
  const addresses = network.nodes.map(({ address }) => address);
  for (let i = 0; i < failures; i++) {
    await network.simulation.run(seconds(random.below(120)));
    outcomes.push({ kind: fail(network, random), ...(await timeToHeal(network, 600)) });
  }
  // A working path is the simulator's judgement. A ping is the proof.
  const { mac } = network.coordinator.stack;
  let unreachable = 0;
  for (const { address } of network.nodes.filter(({ powered }) => powered)) {
    const ping = async () =>
      (await network.simulation.settle(mac.ping(address, { timeout: 2 * SLEEP_PERIOD }))).status ===
      "answered";
    if (!(await ping()) && !(await ping())) unreachable++;
  }
  const readdressed = network.nodes.filter(({ address }, i) => address !== addresses[i]).length;
  return {
    nodes: network.nodes.length,
    forming: outcomes[0].all,
    outcomes: outcomes.slice(1),
    unreachable,
    readdressed,
  };
}

/** The upkeep frames of a random network that fails on a fixed timetable, and the minutes that all its nodes spent in it. */
export async function upkeep({ seed, maxNodes, failures }) {
  const network = randomNetwork(seed, maxNodes);
  const random = seededRandom(seed, 2);
  await network.simulation.run(BETWEEN_FAILURES);
  for (let i = 0; i < failures; i++) {
    fail(network, random);
    await network.simulation.run(BETWEEN_FAILURES);
  }
  const minutes = network.simulation.clock.now() / seconds(60);
  return { frames: network.report().upkeepFrames, nodeMinutes: network.nodes.length * minutes };
}
