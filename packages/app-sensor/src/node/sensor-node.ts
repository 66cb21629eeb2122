import { causeOf, type NodeContext, storedRecords } from "@rum-mesh/core";
import { type Microseconds, seconds, type Timer } from "@rum-mesh/hal";
import type { Ipv6, Udp, UdpSocket } from "@rum-mesh/ipv6";
import { COORDINATOR, DataType, type Mac, type MacPort } from "@rum-mesh/mac";
import { MAIN_POINT, type OwnPoints, type PointHandle } from "@rum-mesh/points";
import { bound, unbound } from "../binding";
import { type Calibration, showCalibration, UNCALIBRATED, withPoint } from "../calibration";
import { decodeSensorMessage, encodeSensorMessage, SENSOR_PORT, type SensorMessage, Width } from "../codec";
import { TENTH, toTenths } from "../interval";
import { INTERVAL, SETTING, Setting, specOf, TRUE_VALUE } from "../point";
import { withRemarks } from "../remarks";
import { fitName, formatNumber, parseNumber } from "../text";
import type { SensorOptions } from "./options";
import { defaultSource, type SensorSource } from "./sources";

const DEFAULT_INTERVAL = seconds(5);
/** The first reading comes at a random moment within this, so that nodes that start together do not send together. */
const LONGEST_FIRST_WAIT = seconds(60);

interface Settings {
  readonly name?: string;
  readonly interval?: Microseconds;
  readonly calibration?: Calibration;
}

type Reading = Extract<SensorMessage, { kind: "reading" }>;
type Context = NodeContext & {
  mac: Mac;
  udp?: Udp | undefined;
  ipv6?: Ipv6 | undefined;
  points: OwnPoints;
};

/** Publishes readings, and takes settings both as writes and as Atmel's requests. */
export class SensorNode {
  readonly #source: SensorSource;
  readonly #records;
  readonly #timer: Timer;
  readonly #port: MacPort;
  readonly #socket: UdpSocket | undefined;
  readonly #point: PointHandle<number>;
  readonly #controls: {
    readonly interval: PointHandle<number>;
    readonly name: PointHandle<string>;
    readonly calibration: readonly PointHandle<number>[];
  };
  #settings: Settings;
  #failure: string | undefined;
  #toldFailure: string | undefined;

  constructor(
    private readonly context: Context,
    private readonly options: SensorOptions,
  ) {
    const { board, clock, mac, udp, points } = context;
    this.#source = options.source ?? defaultSource(board);
    this.#records = storedRecords<Settings>(board.storage, "sensor", 1);
    this.#settings = this.#records.get() ?? {};
    this.#timer = clock.timer(() => {
      this.#timer.start(this.#interval);
      if (!mac.sleep?.woken) this.#report(this.#reading());
    });
    this.#point = points.reading(MAIN_POINT, { ...specOf(this.#source), givesWay: true });
    this.#controls = {
      interval: points.control(Setting.interval, INTERVAL, (interval) =>
        this.#report(this.#setInterval(toTenths(seconds(interval)))),
      ),
      name: points.control(Setting.name, { ...SETTING, type: "text" }, (name) => this.#change({ name })),
      calibration: ([0, 1] as const)
        .slice(0, this.#points)
        .map((index) =>
          points.control(Setting.calibration[index], TRUE_VALUE, (actual) => this.#calibrate(index, actual)),
        ),
    };
    this.#show();
    this.#port = mac.port(DataType.application);
    const answers = mac.port(DataType.application, ({ origin, payload }) =>
      this.#receive(payload, origin, (answer) => answers.send(origin, answer)),
    );
    this.#socket = udp?.bind(SENSOR_PORT, (message) =>
      this.#receive(message.payload, message.address, (answer) => message.reply(answer)),
    );
  }

  start(): void {
    if (this.#interval > 0)
      this.#timer.start(this.context.board.random.below(Math.min(this.#interval, LONGEST_FIRST_WAIT)));
  }

  stop(): void {
    this.#socket?.close();
  }

  get name(): string {
    return this.#settings.name ?? this.options.name ?? this.context.points.name;
  }

  get #interval(): Microseconds {
    return this.#settings.interval ?? this.options.interval ?? DEFAULT_INTERVAL;
  }

  get #points(): 0 | 1 | 2 {
    return this.options.calibrationPoints ?? 2;
  }

  get #server(): number | string {
    return this.options.server ?? this.context.ipv6?.gateway ?? COORDINATOR;
  }

  #receive(payload: Uint8Array, sender: number | string, reply: (answer: Uint8Array) => void): void {
    const message = decodeSensorMessage(payload);
    if (!message) return;
    if (message.kind === "malformed") return this.context.drop(message.reason);
    const { eui64 } = unbound(payload);
    if (eui64 !== undefined && eui64 !== this.context.board.eui64) return this.context.drop("other-eui64");
    const answer = this.#obey(message);
    if (!answer) return;
    reply(eui64 === undefined ? this.#encode(answer) : bound(this.#encode(answer), eui64));
    if (answer.kind === "reading" && !this.#isServer(sender)) this.#report(answer);
  }

  #encode(message: SensorMessage): Uint8Array {
    const bytes = encodeSensorMessage(message);
    return message.kind === "reading" ? withRemarks(bytes, this.#source) : bytes;
  }

  #isServer(sender: number | string): boolean {
    return sender === this.#server || (sender === COORDINATOR && this.options.server === undefined);
  }

  #obey(message: SensorMessage): SensorMessage | undefined {
    const { board, mac } = this.context;
    switch (message.kind) {
      case "set-name":
        this.#change({ name: message.name });
        return undefined;
      case "reading-request":
        return this.#setInterval(message.tenths);
      case "calibration-request": {
        const points = this.#points;
        if (points === 0) break;
        return {
          kind: "calibration-info",
          points,
          address: mac.network?.address ?? 0,
          units: this.#source.units,
        };
      }
      case "raw-request": {
        const raw = this.#measure(() => this.#source.raw?.(board) ?? this.#source.read(board));
        return raw === undefined
          ? raw
          : { kind: "raw-value", raw: Math.max(0, Math.min(0xffff, Math.round(raw))) };
      }
      case "calibration-point":
        try {
          this.#calibrate(message.index, parseNumber(message.value) ?? NaN);
        } catch {
          // Atmel's protocol has no way to say why.
          this.context.drop("bad-calibration");
        }
        return undefined;
      default:
    }
    this.context.drop("unsupported-sensor-request");
    return undefined;
  }

  #setInterval(tenths: number): Reading | undefined {
    this.#change({ interval: tenths * TENTH });
    if (tenths === 0) this.#timer.stop();
    else this.#timer.start(this.#interval);
    this.context.mac.sleep?.resume();
    return this.#reading();
  }

  /** @throws Error with the reason why it is refused. */
  #calibrate(index: 0 | 1, actual: number): void {
    if (index >= this.#points) throw new Error("The sensor takes no such point");
    const measured = this.#measure(() => this.#source.read(this.context.board));
    if (measured === undefined) throw new Error("The sensor has no reading just now");
    this.#change({
      calibration: withPoint(this.#settings.calibration ?? UNCALIBRATED, index, { measured, actual }),
    });
  }

  /** Publishes the settings that have changed. */
  #show(): void {
    const { interval, name, calibration } = this.#controls;
    const [period, text] = [this.#interval / seconds(1), fitName(this.name)];
    this.context.points.name = text;
    if (interval.value !== period) interval.publish(period);
    if (name.value !== text) name.publish(text);
    showCalibration(calibration, this.#settings.calibration);
  }

  #reading(): Reading | undefined {
    const { board, mac } = this.context;
    const { gain, offset } = this.#settings.calibration ?? UNCALIBRATED;
    const value = this.#measure(() => gain * this.#source.read(board) + offset);
    const text = value === undefined ? undefined : formatNumber(value, Width.value);
    if (text !== undefined || this.#failure !== this.#toldFailure)
      this.#point.publish(parseNumber(text ?? ""), this.#failure);
    this.#toldFailure = this.#failure;
    if (text === undefined) return undefined;
    return {
      kind: "reading",
      address: mac.network?.address ?? 0,
      value: text,
      units: this.#source.units,
      name: this.name,
    };
  }

  #report(reading: Reading | undefined): void {
    const [server, { mac, points }] = [this.#server, this.context];
    if (!reading || !mac.network || (points.hasRegistry && this.options.server === undefined)) return;
    if (typeof server === "number") this.#port.send(server, this.#encode(reading));
    else this.#socket?.send(server, SENSOR_PORT, this.#encode(reading));
  }

  /** Runs the source, which may be anybody's code. Warns once for each spell of failures. */
  #measure(read: () => number): number | undefined {
    try {
      const value = read();
      if (!Number.isFinite(value)) throw new Error(`its source gave ${value}`);
      this.#failure = undefined;
      return value;
    } catch (error) {
      if (this.#failure === undefined) this.context.warn(`The sensor has no reading: ${causeOf(error)}`);
      this.#failure = causeOf(error);
      this.context.drop("no-reading");
      return undefined;
    }
  }

  #change(change: Settings): void {
    const settings = { ...this.#settings, ...change };
    // A repeated request must not wear the storage.
    if (JSON.stringify(settings) === JSON.stringify(this.#settings)) return;
    this.#settings = settings;
    this.#show();
    try {
      this.#records.set(settings);
    } catch (error) {
      this.context.warn(`The sensor's settings hold only until a restart: ${causeOf(error)}`);
    }
  }
}
