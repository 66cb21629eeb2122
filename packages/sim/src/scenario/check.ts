// What must hold between the parts of a scenario, once each is right in itself.
import { type Finding, suggest } from "@rum-mesh/config-file";
import { checkChannel, PHYS } from "@rum-mesh/ieee802154";
import { MAX_KEYED_PAYLOAD } from "@rum-mesh/mac";
import { pluginsOf } from "../network/assembly";
import type { ScenarioFile } from "./schema";
import type { NodeSpec } from "./types";

type KeyPath = Finding["path"];

/** In `traffic`, every other node. */
export const ALL = "all";
const MAX_NODES = 65_534;
/** Past this many, more errors would tell nothing new, and each suggestion takes time. */
const MAX_UNKNOWN_NAMES = 20;

/** The grid's nodes, then the listed ones. */
export function allNodes({ grid, nodes }: ScenarioFile): NodeSpec[] {
  if (!grid) return nodes;
  const { side, spacing, routerEvery, apps, plugins, board } = grid;
  const middle = Math.floor(side / 2);
  const centre = middle * (side + 1);
  const hasRouters = (line: number) => (line - middle) % routerEvery === 0;
  const gridNodes = Array.from({ length: side * side }, (_, i): NodeSpec => ({
    name: `n${i}`,
    role:
      i === centre
        ? "coordinator"
        : hasRouters(i % side) && hasRouters(Math.floor(i / side))
          ? "router"
          : "end",
    at: [(i % side) * spacing, Math.floor(i / side) * spacing],
    apps: i === centre ? [] : apps,
    start: 0,
    ...(plugins && i !== centre && { plugins }),
    ...(board !== undefined && { board }),
  }));
  return [...gridNodes, ...nodes];
}

export function* findErrors(file: ScenarioFile, nodes: readonly NodeSpec[]): Generator<Finding> {
  try {
    if (file.network.channel !== undefined) checkChannel(PHYS[file.network.phy], file.network.channel);
  } catch (error) {
    yield { path: ["network", "channel"], message: (error as Error).message };
  }
  yield* checkNodes(file, nodes);
  yield* checkNames(file, nodes);
  yield* checkIpv6(file, nodes);

  for (const [i, [a, b]] of (file.links ?? []).entries()) {
    if (a === b) yield { path: ["links", i], message: `links "${a}" to itself: name two nodes` };
  }
  for (const [i, { from, to, start, until, bytes }] of file.traffic.entries()) {
    if (bytes > MAX_KEYED_PAYLOAD && nodes.some(({ key }) => key !== "none" && (key ?? file.network.key))) {
      yield {
        path: ["traffic", i, "bytes"],
        message: `must be at most ${MAX_KEYED_PAYLOAD} under a network key`,
      };
    }
    if (from === to && from !== ALL)
      yield { path: ["traffic", i, "to"], message: "is the sender itself: name another node" };
    if (until !== undefined && until <= start)
      yield { path: ["traffic", i, "until"], message: "must be later than start" };
  }
  for (const [i, { powerOff, powerOn }] of file.events.entries()) {
    if (powerOff.length + powerOn.length === 0)
      yield { path: ["events", i], message: "does nothing: give powerOff or powerOn" };
  }
}

export function* findWarnings(file: ScenarioFile): Generator<Finding> {
  const { medium } = file;
  const given = medium.trace ? "medium.trace" : file.links && "links";
  for (const key of [
    "shadowing",
    "fading",
    ...(medium.trace ? (["lossAt1m", "exponent"] as const) : []),
  ] as const) {
    if (given && medium[key]) yield { path: ["medium", key], message: `has no effect beside ${given}` };
  }
  if (given && file.walls?.length) yield { path: ["walls"], message: `have no effect beside ${given}` };
  for (const [i, { from, to }] of (file.walls ?? []).entries())
    if (String(from) === String(to))
      yield { path: ["walls", i], message: "has no length, so nothing crosses it" };
  const linked = file.links && new Set(file.links.flat());
  for (const [i, node] of file.nodes.entries()) {
    const { name, firmware, apps, sleep, ipv6, compression, key = file.network.key } = node;
    const unheeded = Object.entries({
      apps: apps[0],
      plugins: node.plugins?.[0],
      sleep,
      ipv6,
      compression,
      key: key === "none" ? undefined : key,
    });
    for (const [setting] of unheeded.filter(([, value]) => firmware !== undefined && value !== undefined)) {
      yield {
        path: ["nodes", i, setting],
        message: `has no effect on "${name}", whose firmware decides that`,
      };
    }
    for (const [j, { from }] of file.traffic.entries()) {
      if (firmware !== undefined && from === name)
        yield {
          path: ["traffic", j, "from"],
          message: `has no effect: "${name}" sends only what its firmware wants to`,
        };
    }
    if (linked && !linked.has(name) && file.nodes.length > 1) {
      yield { path: ["nodes", i], message: `"${name}" is in no link, so it hears nobody` };
    }
  }
}

function* checkNodes(file: ScenarioFile, nodes: readonly NodeSpec[]): Generator<Finding> {
  if (nodes.length > MAX_NODES)
    yield { path: ["nodes"], message: `a network holds at most ${MAX_NODES} nodes` };
  const coordinator = nodes.find(({ role }) => role === "coordinator");
  if (!coordinator)
    yield { path: ["nodes"], message: "has no coordinator: add { name: C, role: coordinator }, or a grid" };

  const taken = new Set<string | bigint | undefined>(
    nodes.slice(0, nodes.length - file.nodes.length).map(({ name }) => name),
  );
  for (const [i, node] of file.nodes.entries()) {
    const at = (key: string): KeyPath => ["nodes", i, key];
    if (node.name.toLowerCase() === ALL)
      yield { path: at("name"), message: '"all" means every node: choose another name' };
    if (taken.has(node.name))
      yield { path: at("name"), message: `"${node.name}" is taken: give each node its own name` };
    if (node.eui64 !== undefined && taken.has(node.eui64))
      yield { path: at("eui64"), message: "is taken: give each node its own" };
    taken.add(node.name).add(node.eui64);
    if (node.role === "coordinator" && node !== coordinator) {
      yield {
        path: at("role"),
        message: `"${coordinator?.name ?? ""}" is the coordinator already: make this one a router`,
      };
    }
    if (node.role === "coordinator" && node.apps.includes("sensor")) {
      yield { path: at("apps"), message: "the coordinator collects readings and takes none: remove sensor" };
    }
    if (node.role === "coordinator" && node.ipv6 === false)
      yield {
        path: at("ipv6"),
        message: "the coordinator always runs IPv6: set network.ipv6 for the others",
      };
    if (node.interval !== undefined && !node.apps.includes("sensor"))
      yield { path: at("interval"), message: "is the sensor application's: add apps: [sensor]" };
    if (node.veryLowPower && node.sleep === undefined)
      yield { path: at("veryLowPower"), message: "needs sleep: add, say, sleep: 10s" };
    if (node.firmware !== undefined && node.board === undefined)
      yield { path: at("firmware"), message: "needs a board to run on: add, say, board: raven" };
    if (node.sleep !== undefined && node.role !== "end") {
      yield { path: at("sleep"), message: "only an end node can sleep: remove this, or set role: end" };
    }
  }
}

/** Asks the assembly, which has the rule, about the nodes that turn IPv6 off. One speaks for a whole grid. */
function* checkIpv6(file: ScenarioFile, nodes: readonly NodeSpec[]): Generator<Finding> {
  const ofGrid = file.grid && nodes.find(({ role }) => role !== "coordinator");
  const places = file.nodes.map((node, i): [NodeSpec | undefined, KeyPath] => [node, ["nodes", i]]);
  for (const [node, path] of [...places, [ofGrid, ["grid", "apps"]] as const]) {
    try {
      if (node && (node.ipv6 ?? file.network.ipv6) === false)
        pluginsOf({ ...node, plugins: [] }, file.network, {});
    } catch (error) {
      yield { path, message: (error as Error).message };
    }
  }
}

function* checkNames(file: ScenarioFile, nodes: readonly NodeSpec[]): Generator<Finding> {
  const names = new Set(nodes.map(({ name }) => name));
  const uses: [KeyPath, string][] = [];
  file.links?.forEach((pair, i) => pair.forEach((name, j) => uses.push([["links", i, j], name])));
  file.traffic.forEach((flow, i) => {
    for (const end of ["from", "to"] as const)
      if (flow[end] !== ALL) uses.push([["traffic", i, end], flow[end]]);
  });
  file.events.forEach((event, i) => {
    for (const key of ["powerOff", "powerOn"] as const)
      event[key].forEach((name, j) => uses.push([["events", i, key, j], name]));
  });
  for (const [path, name] of uses.filter(([, used]) => !names.has(used)).slice(0, MAX_UNKNOWN_NAMES)) {
    yield { path, message: `no node is named "${name}": ${suggest(name, [...names])}` };
  }
}
