import { causeOf, type NodeContext, storedRecords } from "@rum-mesh/core";
import { impossibility, type Microseconds, seconds, type Timer } from "@rum-mesh/hal";
import {
  intervalSetting,
  type PointHandle,
  type Points,
  type PointSpec,
  type PointValue,
} from "@rum-mesh/points";
import {
  type Calibration,
  calibrationControls,
  showCalibration,
  UNCALIBRATED,
  withPoint,
} from "../calibration";
import { SETTING } from "../point";
import type { Input } from "./api";

const USUAL_INTERVAL = seconds(5);
/** In seconds. */
const [SHORTEST, LONGEST] = [0.1, 365 * 86_400];
const LOOK_FOR_CHANGE = seconds(1);
/** For a change that is told during a read. */
const RETRY = seconds(0.1);
const PATIENCE = seconds(10);
/** Of a calibrated number. Further ones would be the arithmetic's, and take room on the air. */
const DIGITS = 7;

/** Reads one input, and publishes it when it is due or has changed. */
export class Sampler {
  readonly #timer: Timer;
  /** Format 1, under each point's name. */
  readonly #records;
  /** Likewise: the interval that was written, and the input's own at that time. */
  readonly #intervals;
  readonly #trueValues: PointHandle<number>[] = [];
  #point: PointHandle;
  #spec: PointSpec;
  /** 0 is no reports but those of changes. */
  #interval: Microseconds;
  #calibration: Calibration | undefined;
  #due: Microseconds = 0;
  #isReading = false;
  #failure: string | undefined;
  #unwatch: (() => void) | undefined;

  constructor(
    private readonly context: NodeContext & { readonly points: Points },
    private readonly input: Input,
  ) {
    const { name, spec, calibrate, interval = USUAL_INTERVAL } = input;
    if (!(interval >= seconds(0.1))) throw new RangeError(`The interval of "${name}" must be at least 0.1 s`);
    this.#point = context.points.reading(name, (this.#spec = spec));
    this.#intervals = storedRecords<{ written: Microseconds; own: Microseconds }>(
      context.board.storage,
      "sensor-interval",
      1,
      context.warn,
    );
    // Of a write and a change of the node's configuration, the later counts.
    const { written = interval, own = interval } = this.#intervals.get(name) ?? {};
    if (own !== interval) this.#intervals.delete(name);
    this.#interval = own === interval ? written : interval;
    this.#timer = context.clock.timer(() => void this.#sample());
    this.#records = storedRecords<Calibration>(context.board.storage, "sensor-calibration", 1);
    if (!calibrate) return;
    if (spec.type !== "number") throw new RangeError(`"${name}" is not a number, and cannot be calibrated`);
    this.#calibration = this.#records.get(name);
    for (const index of [0, 1] as const) {
      const label = `${name}: true value, point ${index + 1}`;
      this.#trueValues.push(
        context.points.control(
          calibrationControls(name)[index],
          { type: "number", unit: spec.unit, label },
          (actual) => this.#calibrate(index, actual),
        ),
      );
    }
    showCalibration(this.#trueValues, this.#calibration);
  }

  offerInterval(): void {
    const { name, spec } = this.input;
    const label = `${(spec.label ?? name).slice(0, 18)}: interval`;
    const setting = {
      ...SETTING,
      type: "number",
      unit: "s",
      min: 0,
      max: LONGEST,
      label: spec.label ? label : `${name}: interval`,
    } as const;
    try {
      this.context.points
        .control(intervalSetting(name), setting, (interval) => this.#setInterval(interval))
        .publish(this.#interval / seconds(1));
    } catch (error) {
      this.context.warn(`The interval of "${name}" cannot be set from afar: ${causeOf(error)}`);
    }
  }

  start(): void {
    this.#due = this.context.clock.now();
    this.#timer.start(0);
    if (this.input.change) this.#unwatch = this.input.watch?.(() => this.#timer.start(0));
  }

  stop(): void {
    this.#unwatch?.();
  }

  #setInterval(given: number): void {
    if (given !== 0 && given < SHORTEST) throw new RangeError(`An interval is 0, or at least ${SHORTEST} s`);
    const { name, interval: own = USUAL_INTERVAL } = this.input;
    this.#interval = seconds(given);
    this.#intervals.set({ written: this.#interval, own }, name);
    this.#due = this.context.clock.now();
    this.#timer.start(0);
  }

  async #sample(): Promise<void> {
    const [{ clock }, { change }, interval] = [this.context, this.input, this.#interval];
    if (this.#isReading) return void this.#timer.start(RETRY);
    this.#isReading = true;
    const isDue = clock.now() >= this.#due;
    if (isDue)
      this.#due +=
        interval === 0 ? Infinity : interval * (1 + Math.floor((clock.now() - this.#due) / interval));
    try {
      const value = this.#calibrated(await this.#read());
      this.#followSpec();
      const objection = typeof value === "number" ? impossibility(value, this.#spec) : undefined;
      if (objection !== undefined) throw new Error(objection);
      if (isDue || this.#hasChanged(value)) this.#point.publish(value);
      this.#onOutcome(undefined);
    } catch (error) {
      this.#onOutcome(
        causeOf(error),
        error instanceof Error && error.cause instanceof Error ? error.cause.message : undefined,
      );
    }
    this.#isReading = false;
    const wait = Math.min(
      Math.max(0, this.#due - clock.now()),
      change && !this.#unwatch ? LOOK_FOR_CHANGE : Infinity,
    );
    if (!this.#timer.running && wait < Infinity) this.#timer.start(wait);
  }

  #followSpec(): void {
    const { name, spec } = this.input;
    if (spec === this.#spec || JSON.stringify(spec) === JSON.stringify(this.#spec)) return;
    this.#point.remove();
    this.#point = this.context.points.reading(name, spec);
    this.#spec = spec;
  }

  async #read(): Promise<PointValue> {
    let timer: Timer | undefined;
    const late = new Promise<never>((_, reject) => {
      timer = this.context.clock
        .timer(() => reject(new Error(`it did not answer in ${PATIENCE / 1e6} s`)))
        .start(PATIENCE);
    });
    try {
      const value = await Promise.race([this.input.read(), late]);
      if (typeof value === "number" && !Number.isFinite(value)) throw new Error(`its source gave ${value}`);
      return value;
    } finally {
      timer?.stop();
    }
  }

  #calibrated(value: PointValue): PointValue {
    if (!this.#calibration || typeof value !== "number") return value;
    return Number((this.#calibration.gain * value + this.#calibration.offset).toPrecision(DIGITS));
  }

  #hasChanged(value: PointValue): boolean {
    const [last, { change = false }] = [this.#point.value, this.input];
    if (change === false || value === last) return false;
    // 21.7 less 21.5 is a little under 0.2.
    return (
      typeof change !== "number" ||
      last === undefined ||
      Math.abs(Number(value) - Number(last)) >= change * (1 - 1e-9)
    );
  }

  /** Warns when the reason changes. @param brief The same for the air, where a frame has no room for a file's path. */
  #onOutcome(failure: string | undefined, brief = failure): void {
    const { drop, warn } = this.context;
    if (failure !== undefined) drop("no-reading");
    if (failure === this.#failure) return;
    if (failure !== undefined) this.#point.publish(undefined, brief);
    warn(
      `"${this.input.name}" ${failure === undefined ? "has readings again" : `has no reading: ${failure}`}`,
    );
    this.#failure = failure;
  }

  async #calibrate(index: 0 | 1, actual: number): Promise<void> {
    const measured = Number(await this.#read());
    const calibration = withPoint(this.#calibration ?? UNCALIBRATED, index, { measured, actual });
    this.#records.set(calibration, this.input.name);
    this.#calibration = calibration;
    showCalibration(this.#trueValues, calibration);
    this.#point.publish(this.#calibrated(measured));
  }
}
