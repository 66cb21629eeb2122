import { formatScenario, type NodeSpec, type SimulatedNetwork, type SimulatedNode } from "@rum-mesh/sim";

/** The network as it stands, with what the coordinator has been told: the prefix, names, intervals and removals. */
export function savedScenario(network: SimulatedNetwork): string {
  const { scenario, simulation } = network;
  const { coordinator, edgeRouter, sensors, mac } = network.coordinator.stack ?? {};
  const banned = coordinator?.admission.banned() ?? [];
  const kept = network.nodes.filter(({ board }) => !banned.includes(board.eui64));
  const names = namesOf(kept, network);

  const nodes = kept.map(({ spec, board, address }): NodeSpec => {
    const interval =
      address === undefined || !spec.apps.includes("sensor") ? undefined : sensors?.interval(address);
    // Those in series would shift.
    const eui64 = kept.length < network.nodes.length ? board.eui64 : spec.eui64;
    return { ...spec, name: names.get(spec.name) ?? spec.name, interval: interval ?? spec.interval, eui64 };
  });
  const renamed = (list: readonly string[]) =>
    list.flatMap((name) => (name === "all" ? name : (names.get(name) ?? [])));
  const pairOf = (a: string, b: string) => {
    const [first, second] = renamed([a, b]);
    return first === undefined || second === undefined ? [] : [[first, second] as const];
  };

  // A node that was switched off by hand starts, and is switched off at once.
  const switchedOff = kept
    .filter(({ powered, spec }) => !powered && spec.start <= simulation.clock.now())
    .filter(({ spec }) => !scenario.events.some(({ powerOff }) => powerOff.includes(spec.name)))
    .map(({ spec }) => ({ at: spec.start, powerOff: [spec.name], powerOn: [] }));
  const { channel, prefix } = scenario.network;
  return formatScenario({
    ...scenario,
    network: {
      ...scenario.network,
      prefix: edgeRouter?.prefix ?? prefix,
      channel: channel === undefined ? channel : (mac?.network?.channel ?? channel),
    },
    nodes,
    links: scenario.links?.flatMap(([a, b]) => pairOf(a, b)),
    traffic: scenario.traffic.flatMap((flow) =>
      pairOf(flow.from, flow.to).map(([from, to]) => ({ ...flow, from, to })),
    ),
    events: [...switchedOff, ...scenario.events]
      .map(({ at, powerOff, powerOn }) => ({ at, powerOff: renamed(powerOff), powerOn: renamed(powerOn) }))
      .filter(({ powerOff, powerOn }) => powerOff.length + powerOn.length > 0),
  });
}

/** By each node's name in the scenario, that which the dashboard shows, if a scenario can have it. */
function namesOf(
  nodes: readonly SimulatedNode[],
  { coordinator, scenario }: SimulatedNetwork,
): Map<string, string> {
  const shown = nodes.map(({ spec, address }) => {
    const name = address === undefined ? undefined : coordinator.stack?.registry?.name(address);
    // A sensor sends only the first 8 bytes of its own.
    const isCut =
      name !== undefined && spec.name.startsWith(name) && bytesIn(spec.name) > 8 && bytesIn(name) <= 8;
    // On a trace a name says which node it is.
    const isUsable = name !== undefined && /^(?!all$)\P{Cc}{1,64}$/iu.test(name) && !scenario.medium.trace;
    return isUsable && !isCut ? name : spec.name;
  });
  const taken = new Set(nodes.flatMap(({ spec }, i) => (shown[i] === spec.name ? spec.name : [])));
  return new Map(
    nodes.map(({ spec }, i) => {
      const wanted = shown[i] ?? spec.name;
      let name = wanted;
      for (let copy = 2; wanted !== spec.name && taken.has(name); copy++)
        name = `${wanted.slice(0, 58)} ${copy}`;
      taken.add(name);
      return [spec.name, name];
    }),
  );
}

function bytesIn(text: string): number {
  return new TextEncoder().encode(text).length;
}
