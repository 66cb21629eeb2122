import { type Microseconds, seconds } from "@rum-mesh/hal";
import type { NodeEntry } from "@rum-mesh/mac";
import { NoAnswer, type PointHandle } from "@rum-mesh/points";
import { NO_FIRST_POINT } from "../calibration";
import { type SensorMessage, Width } from "../codec";
import { TENTH, toTenths } from "../interval";
import { INTERVAL, Setting, TRUE_VALUE } from "../point";
import { formatNumber } from "../text";
import type { Carrier, Context } from "./carrier";
import type { Profiles } from "./profiles";
import type { Answer } from "./requests";

/** Atmel's nodes need a zero after the text of a true value. */
const TRUE_VALUE_WIDTH = Width.trueValue - 1;

interface Asker {
  /** Rejects with a {@link NoAnswer} if none of that kind comes. */
  ask<Kind extends SensorMessage["kind"]>(
    address: number,
    messages: readonly SensorMessage[],
    answer: Kind,
  ): Promise<Answer<Kind>>;
  patience(address: number): Microseconds;
}

/** The settings of sensors that declare no points. A write to one becomes Atmel's request. */
export class StandIns {
  /** The interval, then the points of the calibration. */
  readonly #controls = new Map<number, readonly PointHandle<number>[]>();

  constructor(
    private readonly context: Context,
    private readonly carrier: Carrier,
    private readonly profiles: Profiles,
    private readonly asker: Asker,
  ) {
    const { coordinator, registry } = context;
    // It may have restarted, and the protocol has no way to ask what it has kept.
    coordinator.on("associated", ({ address, eui64 }) => {
      profiles.note(eui64, { interval: undefined });
      for (const control of this.#controls.get(address) ?? []) forget(control);
    });
    coordinator.on("removed", ({ address }) => this.#controls.delete(address));
    registry.on("declared", ({ address }) => {
      const controls = this.#controls.get(address);
      if (!controls || !registry.declares(address)) return;
      this.#controls.delete(address);
      for (const control of controls) control.remove();
    });
  }

  /** After a restart, which pending writes outlast. */
  recall(node: NodeEntry): void {
    const { hasStandIns, interval } = this.profiles.get(node.eui64);
    if (hasStandIns === true || interval !== undefined) this.declare(node);
  }

  declare(node: NodeEntry): void {
    const [{ address, eui64 }, { registry }] = [node, this.context];
    if (this.#controls.has(address) || registry.declares(address)) return;
    this.profiles.note(eui64, { hasStandIns: true });
    const [points, { interval }] = [registry.standIn(address), this.profiles.get(eui64)];
    this.#controls.set(address, [
      points.control(Setting.interval, { ...INTERVAL, initial: interval && interval / seconds(1) }, (value) =>
        this.#setInterval(node, seconds(value)).catch((error: unknown) => this.#explain(address, error)),
      ),
      ...([0, 1] as const).map((index) =>
        points.control(Setting.calibration[index], TRUE_VALUE, (value) =>
          this.#calibrate(node, index, value).catch((error: unknown) => this.#explain(address, error)),
        ),
      ),
    ]);
  }

  /** With a sensor, a node of this stack declares points. Without one it would be asked for ever. */
  async #explain(address: number, error: unknown): Promise<never> {
    const { coordinator, registry } = this.context;
    const hasNoSensor =
      coordinator.node(address)?.isExtended === true && registry.points(address).length === 0;
    throw error instanceof NoAnswer &&
      hasNoSensor &&
      (await this.#isListening(address)) &&
      !registry.declares(address)
      ? new Error("The node does not run the sensor application")
      : error;
  }

  async #isListening(address: number): Promise<boolean> {
    const { status } = await this.context.mac.ping(address, { timeout: this.asker.patience(address) });
    return status === "answered";
  }

  async #setInterval({ address, eui64 }: NodeEntry, interval: Microseconds): Promise<void> {
    const request = { kind: "reading-request", tenths: toTenths(interval) } as const;
    const [control] = this.#controls.get(address) ?? [];
    // From here until the answer it may have either.
    forget(control);
    this.profiles.note(eui64, { interval: undefined });
    if (interval === 0 && this.carrier.udpAddress(address)) {
      // Over UDP Atmel's nodes stop without a word. A ping behind the request shows that the node is listening.
      this.carrier.send(address, request);
      if (!(await this.#isListening(address))) throw new NoAnswer();
    } else {
      await this.asker.ask(address, [request], "reading");
    }
    this.profiles.note(eui64, { interval: request.tenths * TENTH });
    control?.publish(request.tenths / 10);
  }

  /** Atmel's nodes refuse without a word, so what they would refuse is not sent. */
  async #calibrate({ address, eui64 }: NodeEntry, index: 0 | 1, value: number): Promise<void> {
    if (index === 1) {
      if (!this.profiles.get(eui64).hasFirstPoint) throw new Error(NO_FIRST_POINT);
      const { points } = await this.asker.ask(address, [{ kind: "calibration-request" }], "calibration-info");
      if (points < 2) throw new Error("The sensor takes only one point");
    }
    for (const control of this.#controls.get(address)?.slice(1 + index) ?? []) forget(control);
    // A point has no answer. The raw request behind it shows that the node is listening.
    const point = { kind: "calibration-point", index, value: formatNumber(value, TRUE_VALUE_WIDTH) } as const;
    await this.asker.ask(address, [point, { kind: "raw-request" }], "raw-value");
    this.profiles.note(eui64, { hasFirstPoint: true });
    this.#controls.get(address)?.[1 + index]?.publish(value);
  }
}

function forget(control: PointHandle<number> | undefined): void {
  if (control?.value !== undefined) control.publish(undefined);
}
