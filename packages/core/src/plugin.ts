import type { Board, Clock } from "@rum-mesh/hal";

/** Names something that one plugin provides and others need. It appears on the node under that name. */
export interface Service<Name extends string = string, Api = unknown> {
  readonly name: Name;
  /** The plugins that provide it, in words for the error that a missing one causes. */
  readonly providedBy: string;
  /** Its methods that make use of what their callbacks throw. A loader catches that for all the others. */
  readonly catches?: readonly string[];
  /** Never set: it only carries the type. */
  readonly api?: Api;
  /** Makes the plugin that a node gets if one of its own needs this service, and none provides it. */
  readonly fallback?: () => AnyPlugin;
}

/** A service that is never missing, for it has a fallback. */
export type AssuredService<Name extends string, Api> = Service<Name, Api> & {
  readonly fallback: () => AnyPlugin;
};

/**
 * Declares a service.
 *
 * ```ts
 * const thermostatService = defineService<"thermostat", Thermostat>("thermostat", "thermostat()");
 * ```
 */
export function defineService<Name extends string, Api>(name: Name, providedBy: string): Service<Name, Api> {
  return { name, providedBy };
}

/** An object with each of these services under its name. */
export type Services<S extends Service> = { readonly [Each in S as Each["name"]]: NonNullable<Each["api"]> };

/** What every plugin gets, besides the services that it needs. */
export interface NodeContext {
  readonly board: Board;
  /** The board's clock, except that its timers end when the node stops. */
  readonly clock: Clock;
  /** Counts a frame or packet that went no further. Reasons are kebab-case words from a fixed set. */
  readonly drop: (reason: string) => void;
  /** Tells the node's owner of something that they should mend. */
  readonly warn: (message: string) => void;
}

/** What a plugin does when its node starts and stops. */
export interface Lifecycle {
  /** Runs after the plugins that it needs have started. If it fails, they are stopped again. */
  start?(): void | Promise<void>;
  /** Runs before they stop, and only if `start` succeeded. */
  stop?(): void | Promise<void>;
}

/** One part of a node. It holds no state, so any number of nodes can share it. */
export interface Plugin<
  Needs extends Service = never,
  Provides extends Service = never,
  Uses extends Service = never,
> {
  readonly name: string;
  readonly needs?: readonly Needs[];
  /** Services that it takes if the node has them, and can do without. */
  readonly uses?: readonly Uses[];
  readonly provides?: readonly Provides[];
  /** Further plugins that a node with this one gets, unless its own list has one of the same name. */
  readonly includes?: readonly AnyPlugin[];
  /**
   * Builds the plugin's state for one node, and returns the services that it provides beside its
   * lifecycle. Anything that touches the outside belongs in `start`.
   */
  setup(
    context: NodeContext & Services<Needs> & Partial<Services<Uses>>,
  ): Lifecycle & NoInfer<Services<Provides>>;
}

/** A plugin whose needs and services the type checker does not follow, as in a list made at run time. */
export interface AnyPlugin {
  readonly name: string;
  readonly needs?: readonly Service[];
  readonly uses?: readonly Service[];
  readonly provides?: readonly Service[];
  readonly includes?: readonly AnyPlugin[];
  setup(context: never): Lifecycle;
  /** Makes the error for a fault under this key. A plugin that came from a file names its line with it. */
  readonly refuse?: (key: "needs" | "provides" | "setup", message: string) => Error;
}

/** The error for a fault of this plugin. */
export function faultOf(plugin: AnyPlugin, key: "needs" | "provides" | "setup", message: string): Error {
  return plugin.refuse?.(key, message) ?? new Error(message);
}

/**
 * Declares a plugin, with the types of `setup` inferred from `needs` and `provides`.
 *
 * ```ts
 * const heartbeat = () =>
 *   definePlugin({
 *     name: "heartbeat",
 *     needs: [macService],
 *     setup({ clock, mac }) {
 *       const timer = clock.timer(() => {
 *         void mac.send(COORDINATOR, Uint8Array.of(0));
 *         timer.start(seconds(10));
 *       });
 *       return { start: () => void timer.start(seconds(10)) };
 *     },
 *   });
 * ```
 */
export function definePlugin<
  Needs extends Service = never,
  Provides extends Service = never,
  Uses extends Service = never,
>(plugin: Plugin<Needs, Provides, Uses>): Plugin<NoInfer<Needs>, NoInfer<Provides>, NoInfer<Uses>> {
  return plugin;
}
