import { createNode, Emitter } from "@rum-mesh/core";
import { memoryFlash, seededRandom } from "@rum-mesh/hal";
import { dutyCycleOf, type Network as Place } from "@rum-mesh/mac";
import { memoryPoints, type PointStore } from "@rum-mesh/points";
import type { Position } from "../air/options";
import { FLASH_CAPACITY } from "../devices";
import { nodeError } from "../scenario/parse";
import type { NodeSpec, Scenario } from "../scenario/types";
import { Stream, type World } from "../simulation";
import { AirtimeMeter } from "./airtime";
import type { NetworkEvents, NetworkOptions, SimulatedNetwork } from "./api";
import { pluginsOf } from "./assembly";
import { Eavesdropper } from "./eavesdropper";
import { HealingWatch } from "./healing";
import { Hints } from "./firmware-hints";
import { type Layout, PlannedLayout } from "./layout";
import type { SimulatedNode, StackNode } from "./node";
import { PathChecker } from "./paths";
import { Reach } from "./reach";
import type { RunReport } from "./report";
import { buildReport } from "./reporting";
import { Slot } from "./slot";
import { PoweredStorage } from "./storage";
import { TraceLayout } from "./trace-layout";
import { Traffic } from "./traffic";
import { worldFor } from "./world";

/**
 * Builds the nodes, traffic and events of a scenario, at time 0.
 *
 * @throws ScenarioError if a node's board or firmware, or the trace, cannot be had.
 */
export function createNetwork(scenario: Scenario, options: NetworkOptions = {}): SimulatedNetwork {
  return new Network(scenario, options);
}

class Network extends Emitter<NetworkEvents> implements SimulatedNetwork {
  readonly simulation: World;
  readonly nodes: Slot[] = [];
  readonly coordinator: Slot;
  readonly traffic: Traffic;

  readonly #cpuAtStart = process.cpuUsage();
  readonly #byName = new Map<string, Slot>();
  readonly #layout: Layout;
  readonly #paths: PathChecker;
  readonly #reach: Reach;
  readonly #healing: HealingWatch;
  readonly #drops = new Map<string, number>();
  readonly #airtime: AirtimeMeter | undefined;
  #eavesdropper: Eavesdropper | undefined;
  /** Where the coordinator is, which is where a node that is switched on looks if the scenario fixes the channel. */
  #channel: number | undefined;
  #history: PointStore | undefined;

  constructor(
    private given: Scenario,
    private readonly options: NetworkOptions,
  ) {
    super();
    const { world, replay } = worldFor(given, options);
    this.simulation = world;
    this.#channel = given.network.channel;
    const limit = dutyCycleOf(given.network.phy);
    const meter = (this.#airtime = limit && new AirtimeMeter(world.medium.phy, limit));
    if (meter) world.on("frame", (frame) => meter.onFrame(frame));
    for (const spec of given.nodes) this.#build(spec);
    const root = this.nodes.find(({ spec }) => spec.role === "coordinator");
    if (!root) throw new RangeError("A scenario needs a coordinator");
    this.coordinator = root;
    this.#layout = replay
      ? new TraceLayout(world, this.nodes, replay, given.medium.trace?.coordinator)
      : new PlannedLayout(world, this.nodes, (name) => this.node(name), given.links);
    this.#reach = new Reach(world.medium, given.network.channel);
    this.#paths = new PathChecker(root);
    this.#healing = new HealingWatch(world.clock, this.nodes, this.#paths);
    this.traffic = new Traffic(
      world.clock,
      seededRandom(world.seed, Stream.traffic),
      { paths: this.#paths, reach: this.#reach, key: given.network.key },
      (event) => this.emit("delivered", event),
    );
    for (const flow of given.traffic) this.traffic.add(flow, this.nodes);
    this.#schedulePower();
  }

  get scenario(): Scenario {
    return { ...this.given, nodes: this.nodes.map(({ spec }) => spec), links: this.#layout.links };
  }

  get medium(): SimulatedNetwork["medium"] {
    return this.simulation.medium.options;
  }

  node(name: string): Slot {
    const node = this.#byName.get(name);
    if (!node) throw new RangeError(`No node is named "${name}"`);
    return node;
  }

  addNode(spec: NodeSpec, neighbours?: readonly string[]): SimulatedNode {
    if (spec.role === "coordinator") throw new RangeError("A network has one coordinator");
    if (spec.sleep !== undefined && spec.role !== "end") throw new RangeError("Only an end node can sleep");
    this.#layout.check(spec, neighbours);
    const node = this.#build(spec);
    this.#layout.move(node, spec.at, neighbours);
    this.powerOn(spec.name);
    return node;
  }

  moveNode(name: string, to: Position, neighbours?: readonly string[]): void {
    this.#layout.move(this.node(name), to, neighbours);
  }

  rebuild({ walls, floorPlan }: Pick<Scenario, "walls" | "floorPlan">): void {
    const { given, simulation: world } = this;
    this.given = { ...given, walls, floorPlan };
    if (walls === given.walls || given.links || given.medium.trace) return;
    world.topology.walls = walls ?? [];
    for (const { board, spec } of this.nodes) world.move(board, spec.at);
  }

  powerOn(name: string): void {
    const node = this.node(name);
    if (node.powered) return;
    const stack = node.firmware ? undefined : this.#assemble(node);
    node.powered = true;
    this.#reach.switched(node);
    node.stack = stack;
    if (stack) {
      stack.on("drop", (reason) => this.#drops.set(reason, (this.#drops.get(reason) ?? 0) + 1));
      stack.on("warning", (message) => this.emit("warning", { node, message }));
      stack.mac.on("left", () => this.emit("left", node));
      stack.mac.on("joined", (place) => this.#onJoined(node, place));
      this.traffic.attach(node, stack.mac);
      this.#inTurn(node, () => (node.stack === stack ? stack.start() : undefined));
    }
    if (node.firmware) this.#eavesdropper?.hints.onPowerOn(node);
    node.firmware?.powerOn();
    this.emit("powerOn", node);
  }

  powerOff(name: string): void {
    const node = this.node(name);
    if (node.storage) node.storage.hasPower = false;
    this.#stop(node);
  }

  #stop(node: Slot): void {
    const { stack } = node;
    if (!node.powered) return;
    node.powered = false;
    this.#reach.switched(node);
    this.#airtime?.note(node);
    node.stack = undefined;
    node.firmware?.powerOff();
    this.#inTurn(node, () => stack?.stop());
    this.emit("powerOff", node);
  }

  depthOf(node: SimulatedNode): number | undefined {
    return this.#paths.depthOf(this.node(node.spec.name));
  }

  linkBetween(a: SimulatedNode, b: SimulatedNode): { rssi: number; lqi: number } | undefined {
    return this.node(a.spec.name).antenna.linkTo(this.node(b.spec.name).antenna);
  }

  report(): RunReport {
    const { simulation: world, nodes, traffic } = this;
    const healed = this.given.events.map((_, i) => this.#healing.times[i]);
    return buildReport({
      world,
      nodes,
      traffic,
      healed,
      battery: this.given.battery,
      paths: this.#paths,
      drops: this.#drops,
      airtime: this.#airtime,
      cpu: process.cpuUsage(this.#cpuAtStart),
    });
  }

  async stop(): Promise<void> {
    for (const node of this.nodes) this.#stop(node);
    // A driver takes time to start and stop, and that passes only while the simulation runs.
    await this.simulation.finish(Promise.all(this.nodes.map(({ settling }) => settling)));
  }

  #build(spec: NodeSpec): Slot {
    if (this.#byName.has(spec.name)) throw new RangeError(`The name "${spec.name}" is taken`);
    const { simulation: world, options } = this;
    for (const [i, { loaded }] of (spec.plugins ?? []).entries()) {
      if (!loaded)
        throw nodeError(spec, {
          path: ["plugins", i],
          message: "is not loaded: await loadScenarioPlugins first",
        });
      world.runner.meetsRejections = true;
    }
    const restart = (): void => {
      this.powerOff(spec.name);
      this.powerOn(spec.name);
    };
    const flash = options.flash?.(spec, restart) ?? memoryFlash(FLASH_CAPACITY, restart);
    const board = world.addBoard({ eui64: spec.eui64, storage: options.storage?.(spec), flash });
    const node = new Slot(spec, board, world.antennaOf(board), () => board.button.press());

    if (spec.board !== undefined || spec.firmware !== undefined) {
      const refuse = (path: readonly (string | number)[], message: string) =>
        nodeError(spec, { path, message });
      if (!options.equip)
        throw refuse(
          [spec.board ? "board" : "firmware"],
          "needs hardware: give createNetwork an `equip` function",
        );
      const print = (line: string) => this.emit("console", { node, line });
      const equipment = options.equip({
        spec,
        phy: this.given.network.phy,
        board,
        antenna: node.antenna,
        restart,
        print,
        refuse,
      });
      node.radio = equipment.radio;
      if ("board" in equipment) node.board = equipment.board;
      else this.#follow(Object.assign(node, { firmware: equipment.firmware }));
    }
    this.nodes.push(node);
    this.#byName.set(spec.name, node);
    return node;
  }

  #assemble(node: Slot): StackNode {
    const { spec, board } = node;
    const storage = (node.storage = new PoweredStorage(board.storage));
    // A simulated coordinator's history outlasts its power, as one on a disk does.
    if (spec.role === "coordinator") this.#history ??= memoryPoints({ storage: board.storage });
    const hasCoap = spec.role === "coordinator" && this.given.nodes.some(({ apps }) => apps.includes("coap"));
    const plugins = pluginsOf(
      spec,
      spec.role === "coordinator" ? this.given.network : { ...this.given.network, channel: this.#channel },
      this.options,
      hasCoap,
      this.#history,
    );
    return createNode({ board: { ...board, storage }, plugins }) as StackNode;
  }

  #follow(firmwareNode: Slot): void {
    if (!this.#eavesdropper) {
      const eavesdropper = (this.#eavesdropper = new Eavesdropper(
        {
          joined: (node, place) => this.#onJoined(node, (node.heardPlace = place)),
          left: (node) => this.emit("left", Object.assign(node, { heardPlace: undefined })),
          received: (node, origin, payload) => this.traffic.received(node, origin, payload),
        },
        (address) => this.#paths.nodeAt(address),
        new Hints(
          this.simulation.clock,
          () => this.coordinator.place?.channel,
          (node, message) => this.emit("warning", { node, message }),
        ),
      ));
      this.simulation.on("frame", (frame) => eavesdropper.hear(frame));
    }
    this.#eavesdropper.follow(firmwareNode);
  }

  #onJoined(node: Slot, place: Place): void {
    node.noteJoined(place);
    if (node === this.coordinator && this.#channel !== undefined) this.#channel = place.channel;
    if (node === this.coordinator) this.#reach.channel = place.channel;
    this.#paths.joined(node, place.address);
    this.emit("joined", node);
  }

  #schedulePower(): void {
    const { clock } = this.simulation;
    for (const { name, start } of this.given.nodes) clock.timer(() => this.powerOn(name)).start(start);
    for (const [i, { at, powerOff, powerOn }] of this.given.events.entries()) {
      const timer = clock.timer(() => {
        for (const name of powerOff) this.powerOff(name);
        for (const name of powerOn) this.powerOn(name);
        this.#healing.watch(i);
      });
      timer.start(at);
    }
  }

  /** Starts or stops a stack once the last has done so. Nobody awaits that, so a failure is thrown from the run. */
  #inTurn(node: Slot, action: () => Promise<void> | undefined): void {
    node.settling = node.settling.then(action).catch((error: unknown) => {
      const timer = this.simulation.clock.timer(() => {
        throw error;
      });
      timer.start(0);
    });
  }
}
