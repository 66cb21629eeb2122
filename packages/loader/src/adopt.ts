import { inspect } from "node:util";
import { ConfigError } from "@rum-mesh/config-file";
import type { AnyPlugin } from "@rum-mesh/core";
import { contain } from "./contain/contain";
import { causeOf, tally } from "./contain/faults";
import { runAs } from "./contain/owner";
import { type Place, type Places, shown } from "./places";

const DEFAULT_EXPORT = /\bexport\s+default\b|\bas\s+default\b|\bmodule\.exports\b/;

/** A compiled file of plugins. */
export interface PluginFile {
  readonly file: string;
  /** Runs it, the first time, and gives what it exports. */
  readonly run: () => Promise<unknown>;
  readonly places: Places;
}

/** The plugins of a file, checked and contained. */
export async function adopt({ file, run, places }: PluginFile, options: object = {}): Promise<AnyPlugin[]> {
  const own = shown(file);
  const problem = (place: Place, message: string) => ({
    ...place,
    key: place.file === own ? "" : `plugin ${own}`,
    message,
  });
  const thrown = (error: unknown) => problem(places.ofError(error) ?? { file: own }, causeOf(error));
  const wrong = (message: string) => new ConfigError([problem(places.ofText(file, DEFAULT_EXPORT), message)]);

  // What the file itself sets going belongs to no node.
  const owner = tally(thrown, (message) => console.error(`warning: ${message}`));
  const attempt = <T>(action: () => Promise<T>) =>
    runAs(owner, action).catch((error: unknown) => {
      throw Object.assign(new ConfigError([thrown(error)]), { cause: error });
    });

  const exported = defaultOf(await attempt(run));
  if (exported === undefined)
    throw wrong("has no default export: add `export default`, with a plugin or a function that returns one");
  const isFactory = typeof exported === "function";
  if (!isFactory && Object.keys(options).length > 0)
    throw wrong("takes no options, for its default export is not a function: make it one, or remove `with`");
  const made = isFactory
    ? await attempt(async () => await (exported as (options: object) => unknown)(structuredClone(options)))
    : exported;

  const plugins = [made].flat();
  for (const plugin of plugins) {
    const fault = faultOf(plugin);
    if (fault) throw wrong(`its default export ${isFactory ? "returns" : "is"} ${fault}`);
  }
  return (plugins as AnyPlugin[]).map((plugin) => contain(plugin, file, places));
}

/** CommonJS that was compiled from a module has its default export one level further in. */
function defaultOf(namespace: unknown): unknown {
  const exported = (namespace as { default?: { __esModule?: boolean; default?: unknown } }).default;
  return exported?.__esModule ? exported.default : exported;
}

function faultOf(plugin: unknown): string | undefined {
  if (typeof plugin === "function") return "a function where a plugin belongs: call it";
  const { name, setup, ...rest } = Object(plugin) as Record<string, unknown>;
  if (typeof name !== "string" || name === "" || typeof setup !== "function")
    return `${inspect(plugin, { depth: 0, breakLength: Infinity }).slice(0, 80)}, and no plugin: that has a name and a setup function`;
  const key = ["needs", "uses", "provides"].find((each) => !isServiceList(rest[each] ?? []));
  return key && `the plugin "${name}", whose \`${key}\` must be a list of services, such as [macService]`;
}

function isServiceList(value: unknown): boolean {
  return (
    Array.isArray(value) && value.every((each: { name?: unknown } | null) => typeof each?.name === "string")
  );
}
