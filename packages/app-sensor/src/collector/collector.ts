import { decodeText } from "@rum-mesh/bytes";
import { causeOf, Emitter } from "@rum-mesh/core";
import { type Microseconds, seconds } from "@rum-mesh/hal";
import type { NodeEntry } from "@rum-mesh/mac";
import { type HistoryQuery, MAIN_POINT, type PointRegistryEvents } from "@rum-mesh/points";
import { type SensorMessage, Width } from "../codec";
import { type Remarks } from "../extensions";
import { TENTH, toTenths } from "../interval";
import { encodeText, formatNumber, parseNumber } from "../text";
import type { CalibrationInfo, RequestOptions, SensorCollector, SensorCollectorEvents } from "./api";
import { Carrier, type Context } from "./carrier";
import { Feeds } from "./feeds";
import { Profiles } from "./profiles";
import { type Reading, readingOf } from "./reading";
import { Requests, TRIES } from "./requests";

const TIMEOUT = seconds(6);
/** Atmel's firmware does not say how long it sleeps: from one reading to the next, and at most this. */
const LONGEST_SLEEP = seconds(25.5);
/** Atmel's nodes need a zero after the text of a true value. */
const TRUE_VALUE_WIDTH = Width.trueValue - 1;

export class Collector extends Emitter<SensorCollectorEvents> implements SensorCollector {
  readonly #context: Context;
  readonly #feeds: Feeds;
  readonly #carrier: Carrier;
  readonly #profiles: Profiles;
  readonly #requests: Requests;
  readonly #last = new Map<bigint, Reading>();
  #hasWarned = false;

  constructor(context: Context) {
    super();
    const { registry, coordinator } = context;
    this.#context = context;
    this.#feeds = new Feeds(registry);
    this.#profiles = new Profiles(context);
    this.#requests = new Requests(context.clock);
    this.#carrier = new Carrier(context, (node, message, remarks) => {
      if ("samples" in message) return;
      if (message.kind === "reading") this.#onReading(node, message, remarks);
      if (!this.#requests.answer(node.address, message) && message.kind !== "reading")
        context.drop("unexpected-sensor-message");
    });
    coordinator.on("associated", ({ address }) => this.#guarded(() => this.#feeds.recall(address)));
    coordinator.on("removed", ({ address }) => this.#feeds.forget(address));
    registry.on("named", (event) => this.#onNamed(event));
    registry.on("reading", (stored) => {
      if (stored.point !== MAIN_POINT) return;
      const reading = readingOf(stored);
      this.#last.set(reading.eui64, reading);
      this.emit("reading", reading);
    });
  }

  start(): void {
    for (const { address } of this.#context.coordinator.nodes()) this.#feeds.recall(address);
  }

  name(address: number): string | undefined {
    return this.#context.registry.name(address);
  }

  setName(address: number, name: string): void {
    this.#context.registry.setName(this.#node(address).address, name);
  }

  async setInterval(address: number, interval: Microseconds, options?: RequestOptions): Promise<void> {
    const { eui64 } = this.#node(address);
    const request = { kind: "reading-request", tenths: toTenths(interval) } as const;
    // Over UDP Atmel's nodes stop without a word, so there is nothing to wait for.
    if (interval === 0 && this.#carrier.udpAddress(address)) this.#carrier.send(address, request);
    else await this.#ask(address, [request], "reading", options);
    this.#profiles.change(eui64, { interval: request.tenths * TENTH });
  }

  interval(address: number): Microseconds | undefined {
    const node = this.#context.coordinator.node(address);
    return node && this.#profiles.get(node.eui64).interval;
  }

  async raw(address: number, options?: RequestOptions): Promise<number> {
    return (await this.#ask(address, [{ kind: "raw-request" }], "raw-value", options)).raw;
  }

  async calibrationInfo(address: number, options?: RequestOptions): Promise<CalibrationInfo> {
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
    // A point has no answer. The raw request behind it shows that the node is listening.
    const messages: SensorMessage[] = [
      { kind: "calibration-point", index: point, value: formatNumber(value, TRUE_VALUE_WIDTH) },
      { kind: "raw-request" },
    ];
    return (await this.#ask(address, messages, "raw-value", options)).raw;
  }

  lastReading(address: number): Reading | undefined {
    const node = this.#context.coordinator.node(address);
    return node && (this.#last.get(node.eui64) ?? this.history(address, { limit: 1 })[0]);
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

  #ask<Kind extends SensorMessage["kind"]>(
    address: number,
    messages: readonly SensorMessage[],
    answer: Kind,
    { timeout }: RequestOptions = {},
  ) {
    const { sleepy, sleepPeriod = Math.min(this.interval(address) ?? Infinity, LONGEST_SLEEP) } =
      this.#node(address);
    const usual = TIMEOUT + (sleepy ? TRIES * sleepPeriod : 0);
    return this.#requests.ask(address, answer, timeout ?? usual, () => {
      for (const message of messages) this.#carrier.send(address, message);
    });
  }

  #onReading(
    node: NodeEntry,
    message: Extract<SensorMessage, { kind: "reading" }>,
    remarks: Remarks = { units: message.units, madeUp: false },
  ): void {
    const value = parseNumber(message.value);
    if (value === undefined) return this.#context.drop("bad-reading");
    this.#guarded(() => this.#reconcile(node, message.name));
    this.#feeds.of(node.address, remarks).publish(value);
  }

  #onNamed({ address, name, fromNode }: PointRegistryEvents["named"]): void {
    const node = this.#context.coordinator.node(address);
    if (node && !fromNode) {
      this.#profiles.note(node.eui64, { unconfirmed: true });
      this.#carrier.send(address, { kind: "set-name", name });
    }
    this.emit("named", { address, name });
  }

  /** Brings our name for a node and its own into line. */
  #reconcile({ eui64, address }: NodeEntry, heard: string): void {
    const [name, { unconfirmed = false }] = [this.name(address) ?? "", this.#profiles.get(eui64)];
    if (heard === decodeText(encodeText(name, Width.name))) {
      if (unconfirmed) this.#profiles.note(eui64, { unconfirmed: false });
      return;
    }
    // A node with no name has lost it: Atmel's nodes do at each restart.
    if (unconfirmed || heard === "") return this.#carrier.send(address, { kind: "set-name", name });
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
