import { Emitter } from "@rum-mesh/core";
import { type Microseconds, seconds } from "@rum-mesh/hal";
import type { NodeEntry } from "@rum-mesh/mac";
import { type SensorMessage, Width } from "../codec";
import { TENTH, toTenths } from "../interval";
import { causeOf, decodeText, encodeText, formatNumber, parseNumber, printable } from "../text";
import type {
  CalibrationInfo,
  RequestOptions,
  SensorCollector,
  SensorCollectorEvents,
  SensorCollectorOptions,
} from "./api";
import { Carrier, type Context } from "./carrier";
import { Profiles } from "./profiles";
import { type HistoryQuery, memoryReadings, type Reading, type ReadingStore } from "./readings";
import { Requests, TRIES } from "./requests";

const TIMEOUT = seconds(6);
/** Atmel's firmware does not say how long it sleeps: from one reading to the next, and at most this. */
const LONGEST_SLEEP = seconds(25.5);
const MAX_NAME_LENGTH = 64;
/** Atmel's nodes need a zero after the text of a true value. */
const TRUE_VALUE_WIDTH = Width.trueValue - 1;

export class Collector extends Emitter<SensorCollectorEvents> implements SensorCollector {
  readonly #context: Context;
  readonly #store: ReadingStore;
  readonly #now: () => number;
  readonly #carrier: Carrier;
  readonly #profiles: Profiles;
  readonly #requests: Requests;
  readonly #last = new Map<bigint, Reading>();
  #storeFailing = false;

  constructor(context: Context, { store, now }: SensorCollectorOptions) {
    super();
    this.#context = context;
    this.#store = store ?? memoryReadings();
    this.#now = now ?? (() => Math.floor(context.clock.now() / 1000));
    this.#profiles = new Profiles(context.board.storage);
    this.#requests = new Requests(context.clock);
    this.#carrier = new Carrier(context, (node, message) => {
      if (message.kind === "reading") this.#onReading(node, message);
      if (!this.#requests.answer(node.address, message) && message.kind !== "reading")
        context.drop("unexpected-sensor-message");
    });
  }

  name(address: number): string | undefined {
    const node = this.#context.coordinator.node(address);
    const name = node && this.#profiles.get(node.eui64).name;
    return name === "" ? undefined : name;
  }

  setName(address: number, name: string): void {
    const { eui64 } = this.#node(address);
    if (name.length > MAX_NAME_LENGTH)
      throw new RangeError(
        `A name has at most ${MAX_NAME_LENGTH} characters, and this one has ${name.length}`,
      );
    if (printable(name) !== name)
      throw new RangeError(`A name cannot hold control characters: "${printable(name)}"`);
    this.#profiles.change(eui64, { name, unconfirmed: true });
    this.#carrier.send(address, { kind: "set-name", name });
    this.emit("named", { address, name });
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
    return node && (this.#last.get(node.eui64) ?? this.#store.history(node.eui64, { limit: 1 })[0]);
  }

  history(address: number, query?: HistoryQuery): Reading[] {
    return this.#store.history(this.#node(address).eui64, query);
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

  #onReading(node: NodeEntry, message: Extract<SensorMessage, { kind: "reading" }>): void {
    const { eui64, address } = node;
    const value = parseNumber(message.value);
    if (value === undefined) return this.#context.drop("bad-reading");
    let reading = { time: this.#now(), eui64, address, name: message.name, value, units: message.units };
    try {
      reading = { ...reading, name: this.#reconcile(node, message.name) };
      this.#store.append(reading);
      this.#storeFailing = false;
    } catch (error) {
      if (!this.#storeFailing) this.#context.warn(`Readings cannot be stored: ${causeOf(error)}`);
      this.#storeFailing = true;
      this.#context.drop("reading-not-stored");
    }
    this.#last.set(eui64, reading);
    this.emit("reading", reading);
  }

  /** Brings our name for a node and its own into line, and gives the result. */
  #reconcile({ eui64, address }: NodeEntry, heard: string): string {
    const { name = "", unconfirmed = false } = this.#profiles.get(eui64);
    if (heard === decodeText(encodeText(name, Width.name))) {
      if (unconfirmed) this.#profiles.change(eui64, { unconfirmed: false });
      return name;
    }
    // A node with no name has lost it: Atmel's nodes do at each restart.
    if (unconfirmed || heard === "") {
      this.#carrier.send(address, { kind: "set-name", name });
      return name;
    }
    this.#profiles.change(eui64, { name: heard });
    this.emit("named", { address, name: heard });
    return heard;
  }
}
