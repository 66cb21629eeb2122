// Trials of pairing: how soon, how many, and against whom.
import { seconds, seededRandom } from "@rum-mesh/hal";
import { makePairingCode } from "@rum-mesh/mac";
import { createSimulation } from "@rum-mesh/sim";
import { adversary } from "./adversary.js";
import { device, until } from "./sites.js";

const isIn = ({ node }) => node.mac.network !== undefined;

/** A coordinator and routers in a line, each paired as a user would. */
export async function pairedChain(sim, routers, options = {}) {
  const line = [await device(sim, "coordinator", { ...options, key: "auto" }).on()];
  for (let i = 0; i < routers; i++) {
    const next = device(sim, "router", { ...options, key: "auto" });
    sim.link(next.board, line[i].board);
    line.push(await next.on());
    line[0].node.coordinator.keys.pair(next.node.pairing.code);
    await until(sim, () => isIn(next));
  }
  return line;
}

/** Seconds from `pair` to the first reading of a node five hops away, which has waited for up to five minutes and knows no channel. */
export async function firstReading({ seed, sleep }) {
  const sim = createSimulation({ seed, medium: { frameLoss: 0.1 } });
  const line = await pairedChain(sim, 4);
  const node = device(sim, "end", { key: "auto", sleep: sleep && { period: seconds(sleep) } });
  sim.link(node.board, line[4].board);
  await node.on();
  await sim.run(seconds(10) + seededRandom(seed, 1).below(seconds(290)));
  const [root] = line;
  root.node.coordinator.keys.pair(node.node.pairing.code);
  return until(sim, () => root.readings.some(({ eui64 }) => eui64 === node.board.eui64));
}

/** Seconds until all have joined, of nodes on a grid that know no channel and whose codes the coordinator has. A fifth sleep. */
export async function boxOfNodes({ seed, nodes = 200, channel }) {
  const sim = createSimulation({ seed });
  const side = Math.ceil(Math.sqrt(nodes + 1));
  const middle = Math.floor(side / 2) * (side + 1);
  const at = (i) => [(i % side) * 50, Math.floor(i / side) * 50];
  const root = await device(sim, "coordinator", { key: "auto", channel }, { at: at(middle) }).on();
  const { keys } = root.node.coordinator;
  const members = Array.from({ length: nodes }, (_, i) => {
    const pairingCode = makePairingCode(root.board.crypto);
    keys.pair(pairingCode);
    const [role, sleep] = i % 5 === 3 ? ["end", { period: seconds(60) }] : ["router"];
    return device(
      sim,
      role,
      { key: "auto", channel, pairingCode, sleep },
      { at: at(i < middle ? i : i + 1) },
    );
  });
  await Promise.all(members.map((member) => member.on()));
  const took = await until(sim, () => members.every(isIn), 600, 1);
  return { took, codesLeft: keys.codes().length };
}

/**
 * Pairs nodes one after another, half of them through a router, beside an adversary that is nearer to each than its parent.
 * With `leaks` that is told each code, which shows that the trial can fail.
 */
export async function besideAdversary({ seed, count, leaks = false }) {
  const sim = createSimulation({ seed });
  const PAN = { channel: 20, panId: 0xbaad };
  const line = await pairedChain(sim, 1, PAN);
  const { coordinator } = line[0].node;
  const enemy = adversary(sim, PAN, seededRandom(seed, 2));
  for (const { board } of line) sim.link(enemy.board, board);
  const result = { paired: 0, misled: 0 };
  const own = new Set([line[1].board.eui64]);
  for (let i = 0; i < count; i++) {
    const node = device(sim, "end", { ...PAN, key: "auto" });
    own.add(node.board.eui64);
    for (const { board } of [line[i % 2], enemy]) sim.link(node.board, board);
    await node.on();
    const { code } = node.node.pairing;
    if (leaks) enemy.learn(code);
    // Half are given ahead, and the adversary has the others to itself for a while.
    if (i % 4 >= 2) await sim.run(seconds(3));
    coordinator.keys.pair(code);
    await until(sim, () => isIn(node), 120, 0.25);
    const hasKey = node.node.pairing.code === undefined;
    const isRight = node.node.security.ring.newest.key.join() === coordinator.keys.current.join();
    result.paired += Number(isRight && isIn(node));
    result.misled += Number(hasKey && !isRight);
    // So that the router has room, and nothing more is sent to it.
    if (isIn(node)) coordinator.remove(node.node.mac.network.address);
    await sim.run(seconds(0.3));
    await node.off();
    for (const { board } of [line[i % 2], enemy]) sim.unlink(node.board, board);
  }
  const strangers = coordinator.nodes().filter(({ eui64 }) => !own.has(eui64)).length;
  return { ...result, strangers, keysLearnt: enemy.keys.length, forged: enemy.sent() };
}
