import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { ConfigError, describeProblem, type Finding, parseConfig, readText } from "@rum-mesh/config-file";
import { allNodes, findErrors, findWarnings } from "./check";
import { readPicture } from "./floor-plan";
import { scenarioSchema } from "./schema";
import { findTraceErrors, findTraceWarnings, nodesOfTrace, openTrace } from "./trace";
import type { NodePlugins, NodeSpec, Scenario } from "./types";

/** For each node that came from a file, how to make an error that points at one of its keys. */
const origins = new WeakMap<NodeSpec, (finding: Finding) => ConfigError>();

/**
 * Reads a scenario file, YAML or JSON, and loads the plugins that it names. **That runs their code**: to only read
 * a file that you do not trust, use {@link parseScenario}.
 *
 * @param overrides As for {@link parseScenario}.
 * @throws ScenarioError that names each line and key that is wrong.
 */
export async function loadScenario(file: string, overrides: readonly string[] = []): Promise<Scenario> {
  return loadScenarioPlugins(parseScenario(await readText(file), file, overrides));
}

/**
 * Loads the plugins of a scenario that was parsed or put together in code. That runs their files.
 *
 * @throws ScenarioError that names the plugin and the line.
 */
export async function loadScenarioPlugins(scenario: Scenario): Promise<Scenario> {
  const sources = scenario.nodes.flatMap((node) =>
    (node.plugins ?? []).map((source, i) => ({
      ...source,
      refuse: (message: string) => nodeError(node, { path: ["plugins", i], message }),
    })),
  );
  if (sources.length === 0) return scenario;
  const { loadPlugins } = await import("@rum-mesh/loader");
  const loaded = (await loadPlugins(sources)).reverse();
  const nodes = scenario.nodes.map((node) => {
    if (!node.plugins) return node;
    const copy = { ...node, plugins: node.plugins.map((source) => ({ ...source, loaded: loaded.pop() })) };
    origins.set(copy, (finding) => nodeError(node, finding));
    return copy;
  });
  return { ...scenario, nodes };
}

/**
 * Reads a scenario from text, and the trace that it names, if any, from its file. It runs no code:
 * {@link loadScenarioPlugins} loads its plugins.
 *
 * @param file What errors call it, and what the paths in it are relative to.
 * @param overrides Values in place of the file's, each as `KEY=VALUE`: `medium.frameLoss=0.1`, `nodes.R1.at=[5, 0]`.
 * @throws ScenarioError that names each line and key that is wrong.
 */
export function parseScenario(text: string, file = "scenario", overrides: readonly string[] = []): Scenario {
  const { content, locate, refuse } = parseConfig(text, file, scenarioSchema, overrides);
  for (const [i, node] of content.nodes.entries()) {
    if (node.firmware !== undefined) node.firmware = resolve(dirname(file), node.firmware);
    origins.set(node, ({ path, message }) => refuse([{ path: ["nodes", i, ...path], message }]));
  }
  for (const owner of [...content.nodes, content.grid])
    if (owner?.plugins)
      owner.plugins = owner.plugins.map((source) => anchored(source, resolve(dirname(file))));
  const options = content.medium.trace;
  if (options) options.file = resolve(dirname(file), options.file);
  const trace = options && openTrace(options, refuse);
  const mismatches = trace ? [...findTraceErrors(trace, options, content)] : [];
  if (mismatches.length > 0) throw refuse(mismatches);

  const nodes = trace && content.nodes.length === 0 ? nodesOfTrace(trace, options) : allNodes(content);
  if (content.grid?.board !== undefined || content.grid?.plugins)
    for (const node of nodes.filter((each) => !origins.has(each)))
      origins.set(node, ({ path, message }) => refuse([{ path: ["grid", ...path], message }]));
  const errors = [...findErrors(content, nodes)];
  if (errors.length > 0) throw refuse(errors);

  const { duration, network, medium, links, walls, floorPlan, battery, traffic, events } = content;
  const picture = floorPlan &&
    !floorPlan.image.startsWith("data:") && { pictureFile: resolve(dirname(file), floorPlan.image) };
  try {
    if (floorPlan) floorPlan.image = readPicture(floorPlan.image, dirname(file));
  } catch (error) {
    throw refuse([{ path: ["floorPlan", "image"], message: (error as Error).message }]);
  }
  const doubts = [...findWarnings(content), ...(trace ? findTraceWarnings(trace, content) : [])];
  const warnings = doubts.map((finding) => describeProblem(locate(finding)));
  return {
    duration,
    network,
    medium,
    nodes,
    links,
    walls,
    floorPlan,
    ...picture,
    battery,
    traffic,
    events,
    warnings,
  };
}

/** A file gets its whole path, so that the scenario can be saved elsewhere. Any other name is a package's. */
function anchored(source: NodePlugins, from: string): NodePlugins {
  const path = resolve(from, source.use);
  return source.use.startsWith(".") || existsSync(path) ? { ...source, use: path } : { ...source, from };
}

/** An error about one of a node's keys, with its line if the node came from a file. */
export function nodeError(node: NodeSpec, finding: Finding): ConfigError {
  const key = finding.path.map(String).join(".");
  return (
    origins.get(node)?.(finding) ??
    new ConfigError([{ file: `node ${node.name}`, key, message: finding.message }])
  );
}
