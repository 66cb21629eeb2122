import { existsSync, statSync } from "node:fs";
import { loadScenario, parseScenario, type Scenario } from "@rum-mesh/sim";
import appNote from "../../../scenarios/app-note.yaml";
import building from "../../../scenarios/building.yaml";
import chain from "../../../scenarios/chain.yaml";
import grid100 from "../../../scenarios/grid-100.yaml";
import grid10000 from "../../../scenarios/grid-10000.yaml";
import grid1024 from "../../../scenarios/grid-1024.yaml";
import heal100 from "../../../scenarios/heal-100.yaml";
import lossy100 from "../../../scenarios/lossy-100.yaml";
import office from "../../../scenarios/office.yaml";
import overload200 from "../../../scenarios/overload-200.yaml";
import random200 from "../../../scenarios/random-200.yaml";

const DEFAULT = "app-note.yaml";
const BUILT_IN = new Map([
  [DEFAULT, appNote],
  ["building.yaml", building],
  ["chain.yaml", chain],
  ["grid-100.yaml", grid100],
  ["grid-1024.yaml", grid1024],
  ["grid-10000.yaml", grid10000],
  ["heal-100.yaml", heal100],
  ["lossy-100.yaml", lossy100],
  ["office.yaml", office],
  ["overload-200.yaml", overload200],
  ["random-200.yaml", random200],
]);

export const SCENARIO_HELP = `a YAML or JSON file, or a built-in one: ${[...BUILT_IN.keys()].join(", ")}`;

/** The text of the built-in scenario of this name, unless there is such a file. A folder, as for its data, does not count. */
export function builtIn(file: string | undefined): string | undefined {
  const name = file ?? DEFAULT;
  return file !== undefined && existsSync(file) && !statSync(file).isDirectory()
    ? undefined
    : (BUILT_IN.get(name) ?? BUILT_IN.get(`${name}.yaml`));
}

/** Reads a scenario as {@link readScenario} does, and shows its warnings. */
export async function openScenario(
  file: string | undefined,
  overrides: readonly string[] = [],
): Promise<Scenario> {
  const scenario = await readScenario(file, overrides);
  showWarnings(scenario);
  return scenario;
}

export function showWarnings({ warnings }: Scenario): void {
  for (const warning of warnings) console.error(`warning: ${warning}`);
}

/** Reads the file with its plugins, or the built-in scenario of that name. */
export async function readScenario(
  file: string | undefined,
  overrides: readonly string[],
): Promise<Scenario> {
  const [name, text] = [file ?? DEFAULT, builtIn(file)];
  return text === undefined ? loadScenario(name, overrides) : parseScenario(text, name, overrides);
}

/** The files that a scenario was made from, or that its run reads. */
export function inputsOf(file: string | undefined, { medium, nodes, pictureFile }: Scenario): string[] {
  const named = nodes.flatMap(({ firmware, plugins = [] }) => [firmware, ...plugins.map(({ use }) => use)]);
  return [...new Set([file, medium.trace?.file, ...named, pictureFile])].filter((each) => each !== undefined);
}
