// Buildings for the planner's targets.
import { seededRandom } from "@rum-mesh/hal";
import { advise, createNetwork, parseScenario } from "@rum-mesh/sim";

const INDOORS = { lossAt1m: 40, exponent: 3, sensitivity: -95 };

/** Two wings of rooms with a corridor each, and between them a wall that no link of theirs can cross. */
function cutBuilding(seed) {
  const random = seededRandom(seed, 18);
  const between = (least, most) => least + random.below(10 * (most - least)) / 10;
  const [width, depth] = [between(70, 140), between(20, 50)];
  const cut = width * between(0.3, 0.7);
  const walls = [{ from: [cut, -1], to: [cut + between(-4, 4), depth + 1], loss: between(25, 40) }];
  for (let x = between(5, 12); x < width; x += between(6, 14)) {
    const loss = ["plasterboard", "brick", "wood"][random.below(3)];
    walls.push(
      { from: [x, 0], to: [x, 0.4 * depth], loss },
      { from: [x, 0.6 * depth], to: [x, depth], loss },
    );
  }
  for (const y of [0.4 * depth, 0.6 * depth])
    walls.push({ from: [0, y], to: [width, y], loss: "plasterboard" });

  const nodes = [{ name: "C", role: "coordinator", at: [3, depth / 2] }];
  for (let i = 1, count = 20 + random.below(20); i <= count; i++) {
    const x = i % 2 ? between(1, cut - 12) : between(cut + 12, width);
    const kind = [{ role: "router" }, { role: "end" }, { role: "end", sleep: "10s" }][random.below(3)];
    nodes.push({ name: `N${i}`, at: [x, between(0, depth)], ...kind });
  }
  const traffic = [{ from: "all", to: "C", every: "5s", start: "2min", until: "11min" }];
  return JSON.stringify({
    duration: "12min",
    network: { channel: 20 },
    medium: INDOORS,
    nodes,
    walls,
    traffic,
  });
}

/** Takes the advice, and then runs the building with its own traffic on a seed that the advice never saw. */
export async function advised({ seed }) {
  const advice = await advise(parseScenario(cutBuilding(seed)));
  const network = createNetwork(advice.scenario, { seed: 1000 + seed });
  await network.simulation.run(advice.scenario.duration);
  const { nodes, joined, originated, delivered } = network.report();
  return {
    wasCut: advice.before.joined < advice.before.nodes,
    added: advice.routers.length,
    missing: nodes - joined,
    originated,
    delivered,
  };
}

/** A grid of about 1,000 routers, with this many light walls of up to three spacings. */
export function walledGrid(count) {
  const random = seededRandom(1, 18);
  const walls = Array.from({ length: count }, (_, i) => {
    const [x, y, length] = [random.below(1860) + 0.5, random.below(1860) + 0.5, 60 + random.below(120)];
    return { from: [x, y], to: i % 2 ? [x + length, y] : [x, y + length], loss: 3.4 };
  });
  const traffic = [{ from: "all", to: "n528", every: "60s", start: "3min" }];
  return JSON.stringify({
    duration: "15min",
    network: { channel: 20 },
    grid: { side: 32, spacing: 60 },
    walls,
    traffic,
  });
}
