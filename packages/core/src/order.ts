import { type AnyPlugin, faultOf } from "./plugin";

/** Names that the node, the context or the lifecycle already use. */
const RESERVED = new Set(["board", "clock", "drop", "drops", "on", "start", "stop", "warn"]);

/** The plugins with each one after those that it needs, and otherwise as given. */
export function dependencyOrder(given: readonly AnyPlugin[]): AnyPlugin[] {
  const plugins = withFallbacks(withIncluded(given));
  const providers = findProviders(plugins);
  const ordered = new Set<AnyPlugin>();

  function visit(plugin: AnyPlugin, waiting: readonly AnyPlugin[]): void {
    if (ordered.has(plugin)) return;
    if (waiting.includes(plugin)) {
      const cycle = [...waiting.slice(waiting.indexOf(plugin)), plugin].map(({ name }) => name);
      throw faultOf(plugin, "needs", `Plugins need each other in a cycle: ${cycle.join(" → ")}`);
    }
    for (const need of plugin.needs ?? []) {
      const provider = providers.get(need.name);
      if (!provider)
        throw faultOf(
          plugin,
          "needs",
          `The plugin "${plugin.name}" needs "${need.name}": add ${need.providedBy}`,
        );
      visit(provider, [...waiting, plugin]);
    }
    for (const { name } of plugin.uses ?? []) {
      const provider = providers.get(name);
      if (provider) visit(provider, [...waiting, plugin]);
    }
    ordered.add(plugin);
  }

  for (const plugin of plugins) visit(plugin, []);
  return [...ordered];
}

function withIncluded(plugins: readonly AnyPlugin[]): readonly AnyPlugin[] {
  const isMissing = ({ name }: AnyPlugin) => !plugins.some((other) => other.name === name);
  return plugins.flatMap((plugin) => [plugin, ...withIncluded(plugin.includes?.filter(isMissing) ?? [])]);
}

function withFallbacks(plugins: readonly AnyPlugin[]): readonly AnyPlugin[] {
  const providers = findProviders(plugins);
  const unmet = plugins
    .flatMap(({ needs = [] }) => needs)
    .find(({ name, fallback }) => fallback && !providers.has(name));
  if (!unmet?.fallback) return plugins;
  const fallback = unmet.fallback();
  if (!fallback.provides?.some(({ name }) => name === unmet.name))
    throw new Error(
      `The plugin "${fallback.name}" is the fallback for "${unmet.name}", and does not provide that`,
    );
  return withFallbacks([...plugins, fallback]);
}

function findProviders(plugins: readonly AnyPlugin[]): Map<string, AnyPlugin> {
  const providers = new Map<string, AnyPlugin>();
  for (const plugin of plugins) {
    if (typeof plugin === "function") throw new TypeError("A plugin is a function: call it, as in router()");
    const { needs = [], uses = [], provides = [] } = plugin;
    if ([...needs, ...uses, ...provides].some((service) => typeof service !== "object"))
      throw new TypeError(
        `The plugin "${plugin.name}" must list services, such as macService, and not their names`,
      );
    for (const { name } of provides) {
      const rival = providers.get(name);
      if (rival)
        throw faultOf(
          rival.refuse ? rival : plugin,
          "provides",
          `The plugins "${rival.name}" and "${plugin.name}" both provide "${name}": keep one`,
        );
      if (RESERVED.has(name))
        throw faultOf(
          plugin,
          "provides",
          `The plugin "${plugin.name}" cannot provide "${name}": the name is reserved`,
        );
      providers.set(name, plugin);
    }
  }
  return providers;
}
