import type { Board } from "@rum-mesh/hal";
import { Emitter, type Listenable } from "./events";
import { NodeClock } from "./node-clock";
import { dependencyOrder } from "./order";
import { type AnyPlugin, faultOf, type Lifecycle, type NodeContext, type Services } from "./plugin";

/** What any node tells its owner. */
export interface NodeEvents {
  /** A frame or packet went no further, for this reason. */
  drop: string;
  /** Something that the owner should mend. */
  warning: string;
}

/** What a node has, whatever its plugins. */
export interface NodeBase extends Listenable<NodeEvents> {
  readonly board: Board;
  /** How many frames and packets were dropped, by reason. */
  readonly drops: Readonly<Record<string, number>>;
  /**
   * Starts the plugins in dependency order; it does not wait for the node to join a network. If one
   * fails, those before it are stopped again. A node starts once: to restart it, create it anew.
   */
  start(): Promise<void>;
  /** Stops the plugins in reverse order, all of them even if one fails. Further calls do nothing more. */
  stop(): Promise<void>;
}

/** A node with the services of these plugins. A plugin known only as {@link AnyPlugin} adds none to the type. */
export type RumNode<P extends AnyPlugin = never> = NodeBase & Services<Declared<P, "provides">>;

type Declared<P extends AnyPlugin, Key extends "needs" | "provides"> = P extends unknown
  ? string extends NonNullable<P[Key]>[number]["name"]
    ? never
    : NonNullable<P[Key]>[number]
  : never;

type Missing<P extends AnyPlugin> = Exclude<
  Exclude<Declared<P, "needs">, { readonly fallback: () => AnyPlugin }>["name"],
  Declared<P, "provides">["name"]
>;

/** Turns a need that none of the plugins provides into a type error that names it. */
export type Satisfied<P extends AnyPlugin> = [Missing<P>] extends [never]
  ? unknown
  : { "add a plugin that provides": Missing<P> };

/** What a node is made of. */
export interface NodeOptions<Plugins extends readonly AnyPlugin[]> {
  readonly board: Board;
  /** In any order. */
  readonly plugins: Plugins & NoInfer<Satisfied<Plugins[number]>>;
}

/**
 * Assembles a node. Its services are there at once, so listeners can be added before it starts.
 *
 * ```ts
 * const node = createNode({ board, plugins: [router(), sixlowpan(), ipso()] });
 * await node.start();
 * ```
 *
 * @throws Error if a need is missing, provided twice, or part of a cycle.
 */
export function createNode<const Plugins extends readonly AnyPlugin[]>({
  board,
  plugins,
}: NodeOptions<Plugins>): RumNode<Plugins[number]> {
  const events = new Emitter<NodeEvents>();
  const drops: Record<string, number> = {};
  const clock = new NodeClock(board.clock);
  const context: NodeContext = {
    board,
    clock,
    drop(reason) {
      drops[reason] = (drops[reason] ?? 0) + 1;
      events.emit("drop", reason);
    },
    warn: (message) => events.emit("warning", message),
  };

  const services: Record<string, unknown> = {};
  const parts = dependencyOrder(plugins).map((plugin) => setUp(plugin, context, services));
  const node: NodeBase = { board, drops, on: events.on.bind(events), ...lifecycleOf(parts, clock) };
  return Object.assign(node, services) as RumNode<Plugins[number]>;
}

function setUp(plugin: AnyPlugin, context: NodeContext, services: Record<string, unknown>): Lifecycle {
  const wanted = [...(plugin.needs ?? []), ...(plugin.uses ?? [])];
  const needs = Object.fromEntries(wanted.map(({ name }) => [name, services[name]]));
  const part = plugin.setup({ ...context, ...needs } as never) as (Lifecycle & typeof services) | undefined;
  if (part instanceof Promise)
    throw new TypeError(
      `The setup of the plugin "${plugin.name}" cannot be async: await in its start instead`,
    );
  for (const { name } of plugin.provides ?? []) {
    if (part?.[name] === undefined)
      throw faultOf(plugin, "setup", `The plugin "${plugin.name}" did not return "${name}" from setup`);
    services[name] = part[name];
  }
  return part ?? {};
}

function lifecycleOf(parts: readonly Lifecycle[], clock: NodeClock): Pick<NodeBase, "start" | "stop"> {
  const started: Lifecycle[] = [];
  let starting: Promise<void> | undefined;
  let stopping: Promise<void> | undefined;

  async function stopStarted(): Promise<unknown[]> {
    const errors: unknown[] = [];
    for (let part = started.pop(); part; part = started.pop()) {
      try {
        await part.stop?.();
      } catch (error) {
        errors.push(error);
      }
    }
    clock.end();
    return errors;
  }

  async function start(): Promise<void> {
    try {
      for (const part of parts) {
        await part.start?.();
        started.push(part);
      }
    } catch (error) {
      await stopStarted();
      throw error;
    }
  }

  async function stop(): Promise<void> {
    await Promise.allSettled([starting]);
    const errors = await stopStarted();
    if (errors.length > 0)
      throw errors.length === 1 ? errors[0] : new AggregateError(errors, "Plugins failed to stop");
  }

  return {
    start: () =>
      (starting ?? stopping)
        ? Promise.reject(new Error("A node starts only once: create it anew to restart it"))
        : (starting = start()),
    stop: () => (stopping ??= stop()),
  };
}
