import { dirname, resolve } from "node:path";
import { ConfigError, describeProblem, type Finding, parseConfig, readText } from "@rum-mesh/config-file";
import { allNodes, findErrors, findWarnings } from "./check";
import { scenarioSchema } from "./schema";
import { findTraceErrors, findTraceWarnings, nodesOfTrace, openTrace } from "./trace";
import type { NodeSpec, Scenario } from "./types";

/** For each node that came from a file, how to make an error that points at one of its keys. */
const origins = new WeakMap<NodeSpec, (finding: Finding) => ConfigError>();

/**
 * Reads a scenario file, YAML or JSON.
 *
 * @throws ScenarioError that names each line and key that is wrong.
 */
export async function loadScenario(file: string): Promise<Scenario> {
  const warnings: string[] = [];
  const scenario = parseScenario(await readText(file, (message) => warnings.push(message)), file);
  return { ...scenario, warnings: [...warnings, ...scenario.warnings] };
}

/**
 * Reads a scenario from text, and the trace that it names, if any, from its file.
 *
 * @param file What errors call it, and what the paths in it are relative to.
 * @throws ScenarioError that names each line and key that is wrong.
 */
export function parseScenario(text: string, file = "scenario"): Scenario {
  const { content, locate, refuse } = parseConfig(text, file, scenarioSchema);
  for (const [i, node] of content.nodes.entries()) {
    if (node.firmware !== undefined) node.firmware = resolve(dirname(file), node.firmware);
    origins.set(node, ({ path, message }) => refuse([{ path: ["nodes", i, ...path], message }]));
  }
  const options = content.medium.trace;
  if (options) options.file = resolve(dirname(file), options.file);
  const trace = options && openTrace(options, refuse);
  const mismatches = trace ? [...findTraceErrors(trace, options, content)] : [];
  if (mismatches.length > 0) throw refuse(mismatches);

  const nodes = trace && content.nodes.length === 0 ? nodesOfTrace(trace, options) : allNodes(content);
  if (content.grid?.board !== undefined)
    for (const node of nodes.filter((each) => !origins.has(each)))
      origins.set(node, ({ path, message }) => refuse([{ path: ["grid", ...path], message }]));
  const errors = [...findErrors(content, nodes)];
  if (errors.length > 0) throw refuse(errors);

  const { duration, network, medium, links, traffic, events } = content;
  const doubts = [...findWarnings(content), ...(trace ? findTraceWarnings(trace, content) : [])];
  const warnings = doubts.map((finding) => describeProblem(locate(finding)));
  return { duration, network, medium, nodes, links, traffic, events, warnings };
}

/** An error about one of a node's keys, with its line if the node came from a file. */
export function nodeError(node: NodeSpec, finding: Finding): ConfigError {
  const key = finding.path.map(String).join(".");
  return (
    origins.get(node)?.(finding) ??
    new ConfigError([{ file: `node ${node.name}`, key, message: finding.message }])
  );
}
