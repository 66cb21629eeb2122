import { seconds } from "@rum-mesh/hal";
import { advise, createNetwork, formatScenario, parseScenario } from "@rum-mesh/sim";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { dependents, reachable } from "../src/advice/graph";
import { advised } from "@rum-mesh/bench/buildings";

const PAIR = `
network: { channel: 20 }
nodes: [{ name: C, role: coordinator }, { name: E, role: end, at: [20, 0], sleep: 5s }]
`;

async function reportOf(scenario, duration = seconds(120)) {
  const network = createNetwork(typeof scenario === "string" ? parseScenario(scenario) : scenario);
  await network.simulation.run(duration);
  return { ...network.report(), cpuSeconds: 0 };
}

describe("walls", () => {
  const walled = (loss) => `${PAIR}walls: [{ from: [10, -5], to: [10, 5], loss: ${loss} }]`;
  const signalOf = (network) => network.linkBetween(...network.nodes)?.rssi;

  test("weaken the paths that cross them, by a figure or a material", async () => {
    const [open, figure, brick] = [PAIR, walled(10), walled("Brick")].map((text) =>
      signalOf(createNetwork(parseScenario(text))),
    );
    expect([open - figure, open - brick]).toEqual([10, 7]);
    expect((await reportOf(walled(40))).joined).toBe(1);
  });

  test("can be changed while the network runs, and it saves as a scenario with the same result", async () => {
    const network = createNetwork(parseScenario(PAIR));
    const open = signalOf(network);
    network.rebuild(parseScenario(walled(20)));
    expect(signalOf(network)).toBe(open - 20);
    expect(await reportOf(formatScenario(network.scenario))).toEqual(await reportOf(walled(20)));
  });

  test("of an unknown material are refused with the nearest", () => {
    expect(() => parseScenario(walled("concret"))).toThrow(
      /line 4: walls\[0\].loss: .*did you mean "concrete"/,
    );
    expect(() => parseScenario(walled(-1))).toThrow(/from 0 to 1000/);
  });

  test("have a floor plan that is a picture, or none", () => {
    const planned = (image) => () => parseScenario(`${PAIR}floorPlan: { image: "${image}", width: 9 }`);
    expect(planned("data:image/svg+xml;base64,PHN2Zy8+")).toThrow(/floorPlan.image: .*PNG or JPEG/);
    expect(planned("/dev/zero")).toThrow(/there is no file/);
    expect(planned(import.meta.filename)).toThrow(/PNG or JPEG/);
  });
});

test("a battery lasts as its capacity and the currents say", async () => {
  const battery = "battery: { capacity: 220, selfDischarge: 2, sleepCurrent: 3, activeCurrent: 4 }";
  const { radioOn, radioSending, batteryDays } = (await reportOf(PAIR + battery)).perNode[1];
  const current =
    0.003 + 4 * radioOn + 12.3 * (radioOn - radioSending) + 14 * radioSending + (220 * 0.02) / 8766;
  expect(radioSending).toBeGreaterThan(0);
  expect(batteryDays / (220 / current / 24)).toBeCloseTo(1, 1.8);
  const own = await reportOf(
    PAIR.replace("sleep: 5s", "sleep: 5s, battery: { capacity: 440, selfDischarge: 1 }") + battery,
  );
  expect(own.perNode[1].batteryDays / batteryDays).toBeCloseTo(2, 1);
});

describe("values in place of the file's", () => {
  const text = `${PAIR}traffic: [{ from: E, to: C, every: 5s }, { from: C, to: E, every: 5s }]`;
  const parse = (...overrides) => parseScenario(text, "s.yaml", overrides);

  test("go by position, by name or to all", () => {
    const { medium, nodes, traffic } = parse(
      "MEDIUM.frameloss=0.1",
      "nodes.E.at=[5, 6]",
      "traffic[*].every=1s",
      "traffic.1.bytes=3",
    );
    expect([medium.frameLoss, nodes[1].at]).toEqual([0.1, [5, 6]]);
    expect(traffic).toMatchObject([
      { every: 1e6, bytes: 22 },
      { every: 1e6, bytes: 3 },
    ]);
  });

  test.each([
    ["medium.framLoss=1", /^medium.framLoss=1: .*did you mean "frameLoss"/],
    ["medum.frameLoss=1", /^medum.frameLoss=1: .*did you mean "medium"/],
    ["frameLoss=1", /did you mean "medium.frameLoss"/],
    ["medium.frameLoss=2", /^medium.frameLoss=2: .*from 0 to 1/],
    ["network.phy=bpsk40", /did you mean "bpsk-40"/],
    ["nodes.F.sleep=1s", /no item "F"/],
    ["traffic[2].every=1s", /use \[0\] to \[1\]/],
    ["events[0].at=1s", /no list events/],
    ["network.channel.x=1", /one value/],
    ["duration=[", /not valid YAML/],
    ["__proto__.x=1", /not a key here/],
  ])("%s is refused", (override, message) => expect(() => parse(override)).toThrow(message));
});

describe("advice", () => {
  const chain = `
network: { channel: 20 }
nodes:
  - { name: C, role: coordinator }
  - { name: A, role: router, at: [60, 0] }
  - { name: B, role: router, at: [120, 0] }
  - { name: E, role: end, at: [180, 20] }
`;

  test("names the stranded nodes, the routers that others hang on, and the busiest", async () => {
    const advice = await advise(parseScenario(`${chain}  - { name: far, role: end, at: [400, 0] }`));
    expect(advice).toMatchObject({
      stranded: ["far"],
      critical: [
        { name: "A", cutsOff: ["B", "E"] },
        { name: "B", cutsOff: ["E"] },
      ],
      busiest: [
        { name: "A", below: 2 },
        { name: "B", below: 1 },
      ],
      before: { joined: 4, passed: false },
      after: { passed: true },
    });
    expect(advice.routers).toHaveLength(3);
  });

  test("adds nothing to a layout that works, unless it is to outlast the loss of a router", async () => {
    expect((await advise(parseScenario(chain))).routers).toEqual([]);
    const { scenario } = await advise(parseScenario(chain), { redundant: true });
    expect((await advise(scenario, { seeds: [1] })).critical).toEqual([]);
  });

  test("says so where no router would help", async () => {
    const walls = "walls: [{ from: [150, -999], to: [150, 999], loss: 200 }]";
    expect(await advise(parseScenario(chain + walls))).toMatchObject({
      beyondHelp: ["E"],
      routers: [],
      after: { passed: false },
    });
    const linked = await advise(parseScenario(`${chain}links: [[C, A], [A, B]]`));
    expect(linked).toMatchObject({ stranded: ["E"], critical: [{ name: "A" }], routers: [] });
  });

  test.each([101, 102])("mends the random building %i, which is cut in two", async (seed) => {
    const { wasCut, missing, delivered, originated } = await advised({ seed });
    expect([wasCut, missing]).toEqual([true, 0]);
    expect(delivered / originated).toBeGreaterThanOrEqual(0.999);
  });

  test("finds just the nodes that the loss of each relay cuts off", () => {
    const graphs = fc.array(fc.array(fc.nat(11), { maxLength: 3 }), { minLength: 12, maxLength: 12 });
    fc.assert(
      fc.property(graphs, (graph) => {
        const [all, found] = [[...reachable(graph, 0)], dependents(graph, 0)];
        for (const relay of all.slice(1)) {
          const left = reachable(graph, 0, relay);
          expect(found.get(relay) ?? []).toEqual(all.filter((node) => node !== relay && !left.has(node)));
        }
      }),
      { numRuns: 1000 },
    );
  });
});
