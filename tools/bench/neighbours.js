// A trial of whether networks in one building keep to themselves.
import { seconds, seededRandom } from "@rum-mesh/hal";
import { createSimulation } from "@rum-mesh/sim";
import { device, markOf, until } from "./sites.js";

const MEMBERS = ["router", "router", "router", "end", "end", "sleeper"];

/**
 * Two keyed and two open networks, each set up out of range and then brought in among the others. With an odd seed all four
 * have the same channel and PAN ID, and otherwise they choose. About every ten minutes a node, or a whole network, loses its
 * power for up to an hour, and each coordinator writes to a valve.
 */
export async function building({ seed, days = 7 }) {
  const sim = createSimulation({ seed });
  const random = seededRandom(seed, 1);
  const given = seed % 2 ? { channel: 20, panId: 0xbaad } : {};
  const networks = [];
  for (const key of ["auto", undefined, "auto", undefined]) {
    const far = { at: [10_000 * (networks.length + 1), 0] };
    const root = await device(sim, "coordinator", { ...given, key }, far).on();
    const members = [];
    for (const kind of MEMBERS) {
      const sleep = kind === "sleeper" ? { period: seconds(30) } : undefined;
      const at = [far.at[0] + 5 + members.length, 0];
      const member = await device(sim, sleep ? "end" : kind, { ...given, key, sleep }, { at }).on();
      if (key) root.node.coordinator.keys.pair(member.node.pairing.code);
      members.push(member);
    }
    networks.push({ root, members, all: [root, ...members], written: new Set() });
  }
  const everyone = networks.flatMap(({ all }) => all);
  await until(sim, () => everyone.every(({ node }) => node.mac.network), 600, 1);
  await sim.run(seconds(5));
  for (const { board } of everyone) sim.move(board, [random.below(90), random.below(90)]);

  const backAt = new Map();
  let [cuts, value] = [0, 0];
  for (let minute = 0; minute < days * 24 * 60; minute++) {
    for (const [each, at] of backAt) if (at <= minute) await (backAt.delete(each), each.on());
    for (const { root, members, written } of minute % 10 === 0 ? networks : []) {
      const { board } = members[random.below(members.length)];
      const { address } = root.node?.coordinator.nodes().find(({ eui64 }) => eui64 === board.eui64) ?? {};
      if (!root.node?.registry.points(address).some(({ name }) => name === "valve")) continue;
      written.add(`${board.eui64} ${++value}`);
      root.node.registry.write(address, "valve", value).catch(() => {});
    }
    if (random.below(10) === 0) {
      const { all } = networks[random.below(networks.length)];
      const length = 1 + random.below(random.below(4) ? 5 : 60);
      for (const each of random.below(5) ? [all[random.below(2) * random.below(all.length)]] : all) {
        await each.off();
        backAt.set(each, minute + length);
      }
      cuts++;
    }
    await sim.run(seconds(60));
  }
  for (const each of backAt.keys()) await each.on();
  await sim.run(seconds(600));

  const result = { cuts, readings: 0, writes: 0, crossed: 0, changed: 0, absent: 0 };
  for (const { root, members, written } of networks) {
    const isOwn = (eui64) => members.some(({ board }) => board.eui64 === eui64);
    result.readings += root.readings.length;
    result.crossed += root.readings.filter(
      ({ eui64, value }) => !isOwn(eui64) || value !== markOf(eui64),
    ).length;
    result.changed += root.node.coordinator.nodes().filter(({ eui64 }) => !isOwn(eui64)).length;
    for (const { board, node, writes } of members) {
      result.writes += writes.length;
      result.crossed += writes.filter((value) => !written.has(`${board.eui64} ${value}`)).length;
      result.absent += Number(node.mac.network?.panId !== root.node.mac.network.panId);
    }
  }
  return { ...result, panIds: new Set(networks.map(({ root }) => root.node.mac.network.panId)).size };
}
