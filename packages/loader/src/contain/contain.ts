import { ConfigError, type ConfigProblem } from "@rum-mesh/config-file";
import type { AnyPlugin, Lifecycle, NodeContext } from "@rum-mesh/core";
import type { Seams } from "@rum-mesh/mac-core";
import type { Places } from "../places";
import { causeOf, tally } from "./faults";
import { Membrane } from "./membrane";
import { type Owner, runAs } from "./owner";
import { viewOfSeams } from "./seams";

/** Services of loaded plugins. Between two of those, what a throw means is their own affair. */
const userServices = new WeakSet();

/** The same plugin, except that its faults name their line, and those after its start never reach the node. */
export function contain(plugin: AnyPlugin, file: string, places: Places): AnyPlugin {
  const { name, needs, uses, provides } = plugin;
  const problem = (error: unknown, doing: string, key?: string): ConfigProblem => ({
    ...(places.ofError(error) ?? places.ofPlugin(file, name, key)),
    key: "",
    message: `The plugin "${name}" ${doing}: ${causeOf(error)}`,
  });
  const fatal = (error: unknown, step: "setup" | "start") =>
    Object.assign(new ConfigError([problem(error, `failed in its ${step}`, step)]), { cause: error });

  function setup(context: NodeContext & Record<string, unknown>): Lifecycle {
    const count = tally((error) => problem(error, "failed"), context.warn);
    const owner = (error: unknown): void => {
      context.drop("plugin-error");
      count(error);
    };

    let part: (Lifecycle & Record<string, unknown>) | undefined;
    try {
      const seen = viewOf(context, plugin, owner);
      part = runAs(owner, () => plugin.setup(seen as never)) as typeof part;
      if (part instanceof Promise) throw new Error("it cannot be async: await in its start instead");
    } catch (error) {
      throw fatal(error, "setup");
    }

    const services = (provides ?? []).map((service) => [service.name, part?.[service.name]] as const);
    for (const [, service] of services) if (service instanceof Object) userServices.add(service);
    const step = (which: keyof Lifecycle) => runAs(owner, async () => await part?.[which]?.());
    return {
      ...Object.fromEntries(services),
      start: () =>
        step("start").catch((error: unknown) => {
          throw fatal(error, "start");
        }),
      stop: () => step("stop").catch(owner),
    };
  }

  const refuse: AnyPlugin["refuse"] = (key, message) =>
    new ConfigError([{ ...places.ofPlugin(file, name, key), key: "", message }]);
  const includes = plugin.includes?.map((included) => contain(included, file, places));
  return { name, needs, uses, provides, includes, setup, refuse };
}

function viewOf(context: NodeContext & Record<string, unknown>, plugin: AnyPlugin, owner: Owner): object {
  const membrane = new Membrane(owner);
  const wanted = [...(plugin.needs ?? []), ...(plugin.uses ?? [])];
  const views = Object.entries(context).map(([key, value]): [string, unknown] => [
    key,
    userServices.has(value as object)
      ? value
      : key === "seams" && value
        ? viewOfSeams(value as Seams, membrane, owner)
        : membrane.view(value, wanted.find(({ name }) => name === key)?.catches),
  ]);
  // A board is only a record of parts, which the membrane would take for data.
  const board: unknown = new Proxy(
    { ...context.board },
    { get: (_, key) => membrane.view<unknown>(Reflect.get(context.board, key)) },
  );
  return { ...Object.fromEntries(views), board };
}
