// A trial of whether every write tells the truth.
import { definePlugin } from "@rum-mesh/core";
import { seconds, seededRandom } from "@rum-mesh/hal";
import { pointsService, registryService } from "@rum-mesh/points";
import { createNetwork, parseScenario } from "@rum-mesh/sim";

const SCENARIO = `
network: { channel: 20 }
medium: { frameLoss: 0.15 }
nodes:
  - { name: C, role: coordinator }
  - { name: R1, role: router }
  - { name: R2, role: router }
  - { name: R3, role: router }
  - { name: E1, role: end }
  - { name: S1, role: end, sleep: 2s }
  - { name: S2, role: end, sleep: 20s }
  - { name: S3, role: end, sleep: 5s, veryLowPower: true }
links: [[C, R1], [C, R2], [R1, R3], [R2, R3], [R3, E1], [C, S1], [R3, S2], [R1, S3]]`;
const CONTROLS = ["a", "b"];

/**
 * Writes rising numbers to random controls. Handlers take up to 2 s, and refuse one value in twenty. One write in five
 * expires within 20 s, and after about every hundredth any node loses its power for up to a minute.
 */
export async function writes({ seed, count }) {
  const random = seededRandom(seed, 24);
  /** By value: how often and when a handler has taken it, and how it was last said to stand. */
  const all = [];
  const faults = { disordered: 0, overlapping: 0 };
  const lastTaken = new Map();
  const valves = definePlugin({
    name: "valves",
    needs: [pointsService],
    setup({ points, clock, board }) {
      for (const name of CONTROLS) {
        let isBusy = false;
        points.control(name, { type: "number" }, async (value) => {
          if (value % 20 === 0) throw new Error("It is stuck");
          const key = `${board.eui64} ${name}`;
          faults.disordered += Number(value < lastTaken.get(key));
          faults.overlapping += Number(isBusy);
          lastTaken.set(key, value);
          all[value].taken++;
          all[value].isOverdue = clock.now() > all[value].deadline;
          isBusy = true;
          await new Promise((done) =>
            clock.timer(done).start(random.below(4) ? 0 : random.below(seconds(2))),
          );
          isBusy = false;
        });
      }
      return {};
    },
  });
  const listener = definePlugin({
    name: "listener",
    needs: [registryService],
    setup: ({ registry }) => (
      registry.on("written", ({ write }) => (all[write.value].state = write.state)),
      {}
    ),
  });
  const network = createNetwork(parseScenario(SCENARIO), {
    seed,
    plugins: ({ role }) => [role === "coordinator" ? listener : valves],
  });
  const { simulation, nodes } = network;
  const pick = (list) => list[random.below(list.length)];
  await simulation.run(seconds(120));
  while (all.length < count) {
    await simulation.run(random.below(seconds(4)));
    const [registry, { address }] = [network.coordinator.stack?.registry, pick(nodes.slice(1))];
    if (!registry) continue;
    const expires = random.below(5) === 0 ? 1 + random.below(seconds(20)) : undefined;
    const value = all.push({ taken: 0, deadline: simulation.clock.now() + (expires ?? Infinity) }) - 1;
    void registry.write(address, pick(CONTROLS), value, { expires });
    const { spec, powered } = pick(nodes);
    if (random.below(100) > 0 || !powered) continue;
    await simulation.run(random.below(seconds(1)));
    network.powerOff(spec.name);
    simulation.clock.timer(() => network.powerOn(spec.name)).start(random.below(seconds(60)));
  }
  await simulation.run(seconds(1800));

  const { registry } = network.coordinator.stack;
  const having = (test) => all.filter(test).length;
  const isShownWrongly = ({ address, stack }) =>
    stack.points.all().some(({ value }, i) => registry.points(address)[i].value !== value);
  return {
    ...faults,
    count,
    confirmed: having(({ state }) => state === "confirmed"),
    failed: having(({ state }) => state === "failed"),
    unknown: having(({ state }) => state === "pending"),
    unended: having(({ state }) => state === undefined),
    failedButTaken: having(({ state, taken }) => state === "failed" && taken > 0),
    confirmedButNot: having(({ state, taken }) => state === "confirmed" && taken === 0),
    twice: having(({ taken }) => taken > 1),
    overdue: having(({ isOverdue }) => isOverdue),
    shownWrongly: nodes.slice(1).filter(isShownWrongly).length,
  };
}
