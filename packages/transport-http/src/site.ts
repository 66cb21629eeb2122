import { Emitter } from "@rum-mesh/core";
import { type Microseconds, whenDurable } from "@rum-mesh/hal";
import { formatEui64 } from "@rum-mesh/ieee802154";
import { type Applicant, COORDINATOR, type NodeEntry } from "@rum-mesh/mac";
import { MAIN_POINT, type PointState, VERSION_POINT } from "@rum-mesh/points";
import type { HttpOptions, ServedNode, SimulationControl } from "./api";
import { Refusal } from "./errors";
import { findNode } from "./find";
import { Frames } from "./frames";
import { Pairings } from "./pairings";
import { Plan, Positions } from "./plan";
import { viewBattery, viewMainPoint, viewPoints, viewValue } from "./points";
import { Uploads } from "./uploads";
import type { AdmissionView, NetworkView, NodeView, PairingView, StreamEvents } from "./views";

/** Of the nodes that were turned away, this many of the latest are remembered. */
const KEPT_APPLICANTS = 32;

const STORING_MS = 5000;

const SERVICES = {
  edgeRouter: "edge router",
  udp: "edge router",
  ipv6: "edge router",
  registry: "point registry",
  tftp: "TFTP client",
  eventLog: "event log",
  alarms: "alarms",
};

type Known = Pick<NodeView, "eui64" | "name">;

const NO_POINTS: readonly PointState[] = [];

/** The network as the API shows it. It lasts while coordinators come and go. */
export class Site extends Emitter<Pick<StreamEvents, "value" | "reading">> {
  readonly simulation: SimulationControl | undefined;
  readonly mqtt: HttpOptions["mqtt"];
  readonly frames: Frames;
  readonly uploads = new Uploads();
  readonly pairings = new Pairings();
  readonly plan: Plan;
  /** In the tree. */
  readonly pins = new Positions("http/position");
  /** On the floor plan. */
  readonly locations = new Positions("http/location");
  readingCount = 0;
  #logRevision = 0;

  #node: ServedNode | undefined;
  #listeners: ((() => void) | undefined)[] = [];
  /** The time of day at which the board's clock read 0. */
  #epoch: Microseconds;
  readonly #refused = new Map<bigint, Applicant & { time: Microseconds }>();
  /** When each node with another key was last heard, the latest last. */
  readonly #otherKey = new Map<bigint, Microseconds>();
  readonly #warnings: () => readonly string[];
  /** By short address, for the packet list asks at every frame. */
  readonly #known = new Map<number, Known>();

  constructor({ simulation, key, epoch, mqtt, warnings = () => [] }: HttpOptions) {
    super();
    this.mqtt = mqtt;
    this.#warnings = warnings;
    this.frames = new Frames(this, key);
    this.simulation = simulation;
    this.plan = new Plan(simulation);
    this.#epoch = epoch === undefined ? Date.now() * 1000 - (simulation?.clock.now() ?? 0) : epoch * 1000;
  }

  /** The coordinator, if it is on. */
  get node(): ServedNode | undefined {
    return this.#node;
  }

  attach(node: ServedNode | undefined): void {
    for (const remove of this.#listeners) remove?.();
    this.#node = node;
    this.#known.clear();
    for (const part of [this.pins, this.locations, this.plan, this.uploads, this.pairings]) part.attach(node);
    const readKeys = () => this.frames.addKeys(node?.coordinator.keys?.accepted ?? []);
    readKeys();
    this.#listeners = [
      node?.eventLog?.on("entry", () => this.#logRevision++),
      node?.coordinator.on("newKey", readKeys),
      node?.coordinator.on("otherKey", (eui64) => {
        this.#otherKey.delete(eui64);
        const [oldest = eui64] = this.#otherKey.set(eui64, this.now()).keys();
        if (this.#otherKey.size > KEPT_APPLICANTS) this.#otherKey.delete(oldest);
      }),
      node?.coordinator.on("refused", (applicant) => this.#onRefused(applicant)),
      node?.coordinator.on("associated", ({ eui64, address }) => {
        this.#refused.delete(eui64);
        this.#otherKey.delete(eui64);
        this.#known.delete(address);
      }),
      node?.registry?.on("named", ({ address }) => this.#known.delete(address)),
      node?.registry?.on("reading", (reading) => {
        this.readingCount++;
        const { address, point, value } = reading;
        const view = { address, eui64: formatEui64(reading.eui64), ...viewValue(reading) };
        this.emit("value", { ...view, point });
        if (point === MAIN_POINT && typeof value === "number") this.emit("reading", { ...view, value });
      }),
    ];
  }

  /** The time of day. In a simulation it passes at the simulation's speed. */
  now(): Microseconds {
    if (this.simulation) return this.#epoch + this.simulation.clock.now();
    // A board without a battery learns the date some time after it has started.
    const [wall, board] = [Date.now() * 1000, this.#node?.board.clock.now() ?? 0];
    if (Math.abs(wall - board - this.#epoch) > 1e6) this.#epoch = wall - board;
    return this.#epoch + board;
  }

  root(): ServedNode {
    if (!this.#node) throw new Refusal(503, "The coordinator is off");
    return this.#node;
  }

  service<Name extends keyof typeof SERVICES>(name: Name): NonNullable<ServedNode[Name]> {
    const service = this.root()[name];
    if (!service) throw new Refusal(409, `The coordinator runs no ${SERVICES[name]}`);
    return service;
  }

  network(): NetworkView {
    const { mac, edgeRouter, coordinator, registry } = this.#node ?? {};
    const conflicts = [...(coordinator?.conflicts?.() ?? []), ...(registry?.conflicts() ?? [])];
    const { simulation } = this;
    return {
      state: mac ? (mac.network ? "up" : "forming") : "off",
      time: formatTime(this.now()),
      channel: mac?.network?.channel ?? null,
      panId: mac?.network?.panId ?? null,
      prefix: edgeRouter?.prefix ?? null,
      addresses: edgeRouter?.addresses().map(({ address }) => address) ?? [],
      frames: this.frames.count,
      warnings: [
        ...this.#warnings(),
        ...(this.mqtt?.warnings ?? []),
        ...new Set(conflicts.map(({ message }) => message)),
      ],
      plan: this.plan.revision,
      log: this.#node?.eventLog && this.#node.alarms ? this.#logRevision : null,
      simulation: simulation
        ? { seed: simulation.seed, speed: simulation.speed, seconds: simulation.clock.now() / 1e6 }
        : null,
    };
  }

  /** Empty while the coordinator is off. */
  nodes(): NodeView[] {
    const node = this.#node;
    if (!node) return [];
    this.now();
    return [ownEntry(node), ...node.coordinator.nodes()].map((entry) => this.#view(node, entry));
  }

  nameOf(address: number): string | undefined {
    const known = this.#known.get(address);
    const node = known ? undefined : this.#node;
    const entry = address === COORDINATOR ? node && ownEntry(node) : node?.coordinator.node(address);
    return (known ?? (entry && this.#learn(entry)))?.name ?? undefined;
  }

  find(text: string): NodeView {
    this.root();
    return findNode(text, this.nodes(), this.simulation);
  }

  /** The same, for what the coordinator cannot do to itself. */
  findMember(text: string): NodeView {
    const node = this.find(text);
    if (node.address === COORDINATOR) throw new Refusal(400, "that is the coordinator itself", "node");
    return node;
  }

  /** Resolves when the coordinator's settings would outlast a power cut. */
  stored(): Promise<void> {
    const storage = this.#node?.board.storage;
    return new Promise((resolve, reject) => {
      if (!storage) return resolve();
      const refusal = () => ["That holds now, but could not be stored yet", ...this.#warnings()].join(". ");
      const timer = setTimeout(() => reject(new Refusal(507, refusal())), STORING_MS).unref();
      whenDurable(storage, () => {
        clearTimeout(timer);
        resolve();
      });
    });
  }

  checkRunning(): void {
    if (this.simulation?.speed === 0) throw new Refusal(409, "The simulation is paused: resume it first");
  }

  /** A member, for what waits for an answer over the air. */
  findListener(text: string): NodeView {
    this.checkRunning();
    return this.findMember(text);
  }

  admission(): AdmissionView {
    const { admission } = this.root().coordinator;
    const [allowed, banned] = [admission.allowed(), admission.banned()];
    return {
      restricted: admission.restricted,
      window: Math.ceil(admission.windowRemaining / 1e6),
      allowed: allowed.map(formatEui64),
      banned: banned.map(formatEui64),
      refused: [...this.#refused.values()]
        .filter(({ eui64 }) => !allowed.includes(eui64) && !banned.includes(eui64))
        .map(({ eui64, role, time }) => ({ eui64: formatEui64(eui64), role, time: formatTime(time) })),
      otherKey: Array.from(this.#otherKey, ([eui64, time]) => ({
        eui64: formatEui64(eui64),
        time: formatTime(time),
      })),
    };
  }

  pairing(): PairingView {
    const { keys } = this.root().coordinator;
    this.now();
    return {
      keyed: keys !== undefined,
      waiting: (keys?.waiting() ?? []).map(({ eui64, parent, since, lastHeard }) => ({
        eui64: formatEui64(eui64),
        parent,
        since: formatTime(this.#epoch + since),
        lastHeard: formatTime(this.#epoch + lastHeard),
      })),
      codes: this.pairings.codes(),
    };
  }

  #onRefused(applicant: Applicant): void {
    this.#refused.set(applicant.eui64, { ...applicant, time: this.now() });
    if (this.#refused.size <= KEPT_APPLICANTS) return;
    this.#refused.delete([...this.#refused.values()].reduce((a, b) => (b.time < a.time ? b : a)).eui64);
  }

  #learn({ address, eui64 }: NodeEntry): Known {
    const name = this.#node?.registry?.name(address) ?? this.simulation?.nameOf(eui64) ?? null;
    const known = { eui64: formatEui64(eui64), name };
    this.#known.set(address, known);
    return known;
  }

  #view({ edgeRouter, registry, offers }: ServedNode, entry: NodeEntry): NodeView {
    const { address, role, lost, sleepy, lastHeard, link } = entry;
    const isRoot = address === COORDINATOR;
    const { eui64, name } = this.#known.get(address) ?? this.#learn(entry);
    const points = viewPoints(registry?.points(address) ?? NO_POINTS, registry?.settings(address));
    const reading = viewMainPoint(points);
    const settings = viewPoints(registry?.settings(address) ?? NO_POINTS);
    const interval =
      (reading ?? settings[0]) && offers?.actions.find(({ name }) => name === "interval")?.current?.(address);
    const heard = lastHeard === undefined ? null : formatTime(this.#epoch + lastHeard);
    const started = lost ? undefined : registry?.startedAt(address);
    const version = settings.find(({ name }) => name === VERSION_POINT)?.value;
    return {
      address,
      eui64,
      name,
      role,
      ipv6: (isRoot || edgeRouter?.speaksIpv6(address) ? edgeRouter?.addressOf(address) : null) ?? null,
      parent: isRoot ? null : entry.parent,
      hops: isRoot || entry.hops > 0 ? entry.hops : null,
      lost,
      sleepy,
      sleepPeriod: entry.sleepPeriod === undefined ? null : entry.sleepPeriod / 1e6,
      lqi: entry.lqi ?? null,
      link: link ? { quality: link.quality, rssi: link.rssi } : null,
      lastHeard: heard,
      lostSince: lost ? heard : null,
      started: started === undefined ? null : formatTime(this.#epoch + started),
      version: typeof version === "string" ? version : null,
      battery: viewBattery(points),
      points,
      settings,
      reading,
      interval: typeof interval === "number" ? interval : null,
      upload: this.uploads.of(eui64),
      position: this.pins.of(eui64),
      location: this.locations.of(eui64),
    };
  }
}

function formatTime(time: Microseconds): string {
  return new Date(time / 1000).toISOString();
}

function ownEntry({ board }: ServedNode): NodeEntry {
  return {
    address: COORDINATOR,
    eui64: board.eui64,
    role: "coordinator",
    parent: COORDINATOR,
    hops: 0,
    lastHeard: undefined,
    lost: false,
    sleepy: false,
    sleepPeriod: undefined,
    lqi: undefined,
    isExtended: true,
  };
}
