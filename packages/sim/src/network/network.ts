import { type AnyPlugin, Emitter, type Listenable } from "@rum-mesh/core";
import { type IpLink, type Microseconds, seededRandom, type Storage } from "@rum-mesh/hal";
import type { NodeSpec, Scenario } from "../scenario/types";
import { type Simulation, Stream, World } from "../simulation";
import { HealingWatch } from "./healing";
import { assemble, type SimulatedNode, type StackNode } from "./node";
import { PathChecker } from "./paths";
import { latencyPercentiles, type RunReport, toSeconds } from "./report";
import { Traffic } from "./traffic";

/** What is added to a scenario to run it. */
export interface NetworkOptions {
  /** Default 1. */
  readonly seed?: number;
  /** The edge router's way to other hosts. It is closed and opened again if the coordinator restarts. */
  readonly link?: IpLink;
  /** Each node's storage. Default: in memory. */
  readonly storage?: (node: NodeSpec) => Storage;
  /** Further plugins for a node, asked for each time that it is switched on. */
  readonly plugins?: (node: NodeSpec) => readonly AnyPlugin[];
}

/** What a {@link SimulatedNetwork} reports. */
export interface NetworkEvents {
  /** The node has a new stack, which has yet to start. */
  powerOn: SimulatedNode;
  powerOff: SimulatedNode;
  joined: SimulatedNode;
  left: SimulatedNode;
  warning: { readonly node: SimulatedNode; readonly message: string };
}

/** A scenario brought to life. Let time pass with its `simulation`. */
export interface SimulatedNetwork extends Listenable<NetworkEvents> {
  readonly simulation: Simulation;
  readonly nodes: readonly SimulatedNode[];
  readonly coordinator: SimulatedNode;
  /** @throws RangeError if no node has this name. */
  node(name: string): SimulatedNode;
  /** Starts a node that is off, with only what it had stored. */
  powerOn(name: string): void;
  powerOff(name: string): void;
  /** The hops of the node's path to the coordinator, if that works both ways. */
  depthOf(node: SimulatedNode): number | undefined;
  /** How the run has gone so far. */
  report(): RunReport;
  /** Switches every node off, and waits until they have stopped. */
  stop(): Promise<void>;
}

/** Builds the nodes, traffic and events of a scenario, at time 0. */
export function createNetwork(scenario: Scenario, options: NetworkOptions = {}): SimulatedNetwork {
  return new Network(scenario, options);
}

interface Slot extends SimulatedNode {
  stack: StackNode | undefined;
  address: number | undefined;
  firstJoined: Microseconds | undefined;
  /** The last stack's stopping, for which the next must wait. */
  stopping: Promise<void>;
}

class Network extends Emitter<NetworkEvents> implements SimulatedNetwork {
  readonly simulation: World;
  readonly nodes: readonly Slot[];
  readonly coordinator: Slot;

  readonly #cpuAtStart = process.cpuUsage();
  readonly #byName: Map<string, Slot>;
  readonly #paths: PathChecker;
  readonly #healing: HealingWatch;
  readonly #traffic: Traffic;
  readonly #drops = new Map<string, number>();

  constructor(
    private readonly scenario: Scenario,
    private readonly options: NetworkOptions,
  ) {
    super();
    const world = (this.simulation = new World({
      seed: options.seed,
      phy: scenario.network.phy,
      medium: scenario.medium,
    }));
    this.nodes = scenario.nodes.map((spec) => ({
      spec,
      board: world.addBoard({
        at: scenario.links ? undefined : spec.at,
        eui64: spec.eui64,
        storage: options.storage?.(spec),
      }),
      stack: undefined,
      address: undefined,
      firstJoined: undefined,
      stopping: Promise.resolve(),
    }));
    this.#byName = new Map(this.nodes.map((node) => [node.spec.name, node]));
    const root = this.nodes.find(({ spec }) => spec.role === "coordinator");
    if (!root) throw new RangeError("A scenario needs a coordinator");
    this.coordinator = root;
    this.#paths = new PathChecker(world, root);
    this.#healing = new HealingWatch(world.clock, this.nodes, this.#paths);
    this.#traffic = new Traffic(world.clock, seededRandom(world.seed, Stream.traffic), (address) =>
      this.#paths.nodeAt(address),
    );

    for (const [a, b] of scenario.links ?? []) world.link(this.node(a).board, this.node(b).board);
    for (const flow of scenario.traffic) this.#traffic.add(flow, this.nodes);
    this.#schedulePower();
  }

  node(name: string): Slot {
    const node = this.#byName.get(name);
    if (!node) throw new RangeError(`No node is named "${name}"`);
    return node;
  }

  powerOn(name: string): void {
    const node = this.node(name);
    if (node.stack) return;
    const { link, plugins } = this.options;
    const stack = (node.stack = assemble(node, this.scenario.network, link, plugins?.(node.spec) ?? []));
    stack.on("drop", (reason) => this.#drops.set(reason, (this.#drops.get(reason) ?? 0) + 1));
    stack.on("warning", (message) => this.emit("warning", { node, message }));
    stack.mac.on("left", () => this.emit("left", node));
    stack.mac.on("joined", ({ address }) => {
      node.address = address;
      node.firstJoined ??= this.simulation.clock.now();
      this.#paths.joined(node, address);
      this.emit("joined", node);
    });
    this.#traffic.attach(node, stack.mac);
    this.emit("powerOn", node);
    void this.#failRunIf(node.stopping.then(() => (node.stack === stack ? stack.start() : undefined)));
  }

  powerOff(name: string): void {
    const node = this.node(name);
    const { stack } = node;
    if (!stack) return;
    node.stack = undefined;
    node.stopping = this.#failRunIf(node.stopping.then(() => stack.stop()));
    this.emit("powerOff", node);
  }

  depthOf(node: SimulatedNode): number | undefined {
    return this.#paths.depthOf(node);
  }

  report(): RunReport {
    const { user, system } = process.cpuUsage(this.#cpuAtStart);
    const powered = this.nodes.filter(({ stack }) => stack);
    const depths = powered.flatMap((node) => this.depthOf(node) ?? []);
    const formed = powered.every(({ firstJoined }) => firstJoined !== undefined);
    const { originated, duplicates, latencies } = this.#traffic;
    return {
      seed: this.simulation.seed,
      nodes: this.nodes.length,
      simulatedSeconds: this.simulation.clock.now() / 1e6,
      cpuSeconds: (user + system) / 1e6,
      powered: powered.length,
      joined: depths.length,
      formedAfter: formed ? toSeconds(largest(this.nodes.map(({ firstJoined }) => firstJoined ?? 0))) : null,
      healedAfter: this.scenario.events.map((_, i) => toSeconds(this.#healing.times[i])),
      maxHops: largest(depths),
      originated,
      delivered: latencies.length,
      duplicates,
      latencyMs: latencyPercentiles(latencies),
      frames: this.simulation.frames,
      drops: Object.fromEntries([...this.#drops].sort(([a], [b]) => (a < b ? -1 : 1))),
    };
  }

  async stop(): Promise<void> {
    for (const { spec } of this.nodes) this.powerOff(spec.name);
    await Promise.all(this.nodes.map(({ stopping }) => stopping));
  }

  #schedulePower(): void {
    const { clock } = this.simulation;
    for (const { name, start } of this.scenario.nodes) clock.timer(() => this.powerOn(name)).start(start);
    for (const [i, { at, powerOff, powerOn }] of this.scenario.events.entries()) {
      const timer = clock.timer(() => {
        for (const name of powerOff) this.powerOff(name);
        for (const name of powerOn) this.powerOn(name);
        this.#healing.watch(i);
      });
      timer.start(at);
    }
  }

  /** Nobody awaits a node that an event starts or stops, so its failure is thrown from the run instead. */
  #failRunIf(action: Promise<void>): Promise<void> {
    return action.catch((error: unknown) => {
      const timer = this.simulation.clock.timer(() => {
        throw error;
      });
      timer.start(0);
    });
  }
}

function largest(values: readonly number[]): number {
  return values.reduce((a, b) => Math.max(a, b), 0);
}
