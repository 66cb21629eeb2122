import { causeOf, Emitter } from "@rum-mesh/core";
import { type Microseconds, seconds } from "@rum-mesh/hal";
import type { NodeEntry } from "@rum-mesh/mac";
import {
  confirmed,
  type HistoryQuery,
  MAIN_POINT,
  type PointRegistryEvents,
  type PointState,
} from "@rum-mesh/points";
import { type SensorMessage, Width } from "../codec";
import { toTenths } from "../interval";
import { Setting } from "../point";
import { fitName, parseNumber } from "../text";
import type { CalibrationInfo, RequestOptions, SensorCollector, SensorCollectorEvents } from "./api";
import { Carrier, type Context } from "./carrier";
import { Feeds } from "./feeds";
import { Profiles } from "./profiles";
import { type Reading, readingOf } from "./reading";
import { Requests, TRIES } from "./requests";
import { StandIns } from "./stand-ins";

const TIMEOUT = seconds(6);
/** Atmel's firmware does not say how long it sleeps: from one reading to the next, and at most this. */
const LONGEST_SLEEP = seconds(25.5);

export class Collector extends Emitter<SensorCollectorEvents> implements SensorCollector {
  readonly #context: Context;
  readonly #feeds: Feeds;
  readonly #carrier: Carrier;
  readonly #profiles: Profiles;
  readonly #requests: Requests;
  readonly #standIns: StandIns;
  #hasWarned = false;

  constructor(context: Context) {
    super();
    const { registry, coordinator } = context;
    this.#context = context;
    this.#feeds = new Feeds(registry);
    this.#profiles = new Profiles(context);
    this.#requests = new Requests(context.clock);
    this.#carrier = new Carrier(context, (node, message, isMarked) => {
      if (message.kind === "reading" && !isMarked) this.#onReading(node, message);
      if (!this.#requests.answer(node.address, message) && message.kind !== "reading")
        context.drop("unexpected-sensor-message");
    });
    this.#standIns = new StandIns(context, this.#carrier, this.#profiles, {
      ask: this.#ask.bind(this),
      patience: this.#patience.bind(this),
    });
    coordinator.on("associated", ({ address }) => this.#guarded(() => this.#feeds.recall(address)));
    coordinator.on("removed", ({ address }) => this.#feeds.forget(address));
    registry.on("named", (event) => this.#onNamed(event));
    registry.on("reading", (stored) => {
      if (stored.point === MAIN_POINT && typeof stored.value === "number")
        this.emit("reading", readingOf(stored));
    });
    registry.on("setting", ({ address, point: { name, value, write } }) => {
      const isUnderWay = write?.state === "pending" && write.reason === undefined;
      const node =
        name === Setting.name && !isUnderWay && write?.state !== "failed" && coordinator.node(address);
      if (node && typeof value === "string") this.#guarded(() => this.#reconcile(node, value));
    });
  }

  start(): void {
    for (const node of this.#context.coordinator.nodes()) {
      this.#feeds.recall(node.address);
      this.#standIns.recall(node);
    }
  }

  name(address: number): string | undefined {
    return this.#context.registry.name(address);
  }

  setName(address: number, name: string): void {
    this.#context.registry.setName(this.#node(address).address, name);
  }

  async setInterval(address: number, interval: Microseconds, options?: RequestOptions): Promise<void> {
    return this.#write(address, Setting.interval, toTenths(interval) / 10, options);
  }

  interval(address: number): Microseconds | undefined {
    const { value } = this.#control(address, Setting.interval) ?? {};
    return typeof value === "number" ? seconds(value) : undefined;
  }

  async raw(address: number, options?: RequestOptions): Promise<number> {
    return (await this.#ask(address, [{ kind: "raw-request" }], "raw-value", options)).raw;
  }

  async calibrationInfo(address: number, options?: RequestOptions): Promise<CalibrationInfo> {
    const [first, second] = Setting.calibration.map((name) => this.#control(address, name));
    const reading = this.#control(address, MAIN_POINT);
    // Our nodes have declared it, so one that sleeps or is cut off can be calibrated with no wait.
    if (first?.standIn === false && reading?.type === "number")
      return { points: second ? 2 : 1, units: reading.unit ?? "" };
    const { points, units } = await this.#ask(
      address,
      [{ kind: "calibration-request" }],
      "calibration-info",
      options,
    );
    return { points, units };
  }

  async calibrate(address: number, point: 0 | 1, value: number, options?: RequestOptions): Promise<number> {
    if (![0, 1].includes(point)) throw new RangeError(`A calibration point is 0 or 1, not ${point}`);
    if (!Number.isFinite(value)) throw new RangeError(`A true value is a number, not ${value}`);
    await this.#write(address, Setting.calibration[point], value, options);
    return this.raw(address).catch(() => NaN);
  }

  lastReading(address: number): Reading | undefined {
    return this.#context.coordinator.node(address) && this.history(address, { limit: 1 })[0];
  }

  history(address: number, query?: HistoryQuery): Reading[] {
    return this.#context.registry.history(this.#node(address).address, MAIN_POINT, query).map(readingOf);
  }

  stop(): void {
    this.#requests.stop();
  }

  #node(address: number): NodeEntry {
    const node = this.#context.coordinator.node(address);
    if (!node) throw new RangeError(`There is no sensor node with the short address ${address}`);
    return node;
  }

  #control(address: number, name: string): PointState | undefined {
    const { registry } = this.#context;
    return [...registry.settings(address), ...registry.points(address)].find((point) => point.name === name);
  }

  #write(address: number, setting: string, value: number, { timeout }: RequestOptions = {}): Promise<void> {
    const node = this.#node(address);
    // One that declares its points would have declared this too, and does not answer Atmel's requests.
    if (!this.#context.registry.declares(address)) this.#standIns.declare(node);
    if (!this.#control(address, setting))
      throw new RangeError(`Node ${address} has no sensor that takes "${setting}"`);
    return confirmed(this.#context.registry.write(address, setting, value, { expires: timeout }));
  }

  #patience(address: number): Microseconds {
    const { sleepy, sleepPeriod = Math.min(this.interval(address) ?? Infinity, LONGEST_SLEEP) } =
      this.#node(address);
    return TIMEOUT + (sleepy ? TRIES * sleepPeriod : 0);
  }

  #ask<Kind extends SensorMessage["kind"]>(
    address: number,
    messages: readonly SensorMessage[],
    answer: Kind,
    { timeout }: RequestOptions = {},
  ) {
    return this.#requests.ask(address, answer, timeout ?? this.#patience(address), () => {
      for (const message of messages) this.#carrier.send(address, message);
    });
  }

  #onReading(node: NodeEntry, message: Extract<SensorMessage, { kind: "reading" }>): void {
    const value = parseNumber(message.value);
    if (value === undefined) return this.#context.drop("bad-reading");
    this.#standIns.declare(node);
    this.#guarded(() => this.#reconcile(node, message.name, Width.name));
    this.#feeds.of(node.address, message).publish(value);
  }

  #onNamed({ address, name, fromNode }: PointRegistryEvents["named"]): void {
    const node = this.#context.coordinator.node(address);
    if (node && !fromNode) {
      this.#profiles.note(node.eui64, { unconfirmed: true });
      this.#sendName(address, name);
    }
    this.emit("named", { address, name });
  }

  #sendName(address: number, name: string): void {
    const { registry } = this.#context;
    const { type, writable } = this.#control(address, Setting.name) ?? {};
    if (type === "text" && writable) void registry.write(address, Setting.name, fitName(name));
    else if (!registry.declares(address)) this.#carrier.send(address, { kind: "set-name", name });
  }

  /** Brings our name for a node and its own, of which it has told up to `width` bytes, into line. */
  #reconcile({ eui64, address }: NodeEntry, heard: string, width?: number): void {
    const [name, { unconfirmed = false }] = [this.name(address) ?? "", this.#profiles.get(eui64)];
    if (heard === fitName(name, width)) {
      if (unconfirmed) this.#profiles.note(eui64, { unconfirmed: false });
      return;
    }
    // A node with no name has lost it, as Atmel's do at each restart. One that got it in Atmel's message has only a part.
    if (unconfirmed || heard === "" || heard === fitName(name, Width.name))
      return this.#sendName(address, name);
    this.#context.registry.setName(address, heard, { fromNode: true });
  }

  /** Storage that fails must not stop the network. Warns once. */
  #guarded(action: () => void): void {
    try {
      action();
    } catch (error) {
      if (!this.#hasWarned)
        this.#context.warn(`What is known of the sensors cannot be stored: ${causeOf(error)}`);
      this.#hasWarned = true;
    }
  }
}
