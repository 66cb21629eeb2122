import { defineService, type Listenable } from "@rum-mesh/core";
import type { Microseconds } from "@rum-mesh/hal";
import type { HistoryQuery } from "@rum-mesh/points";
import type { Reading } from "./reading";

/** How long to wait for a node. */
export interface RequestOptions {
  /**
   * A question's three tries take this long together: by default 6 s, plus three periods for a node that sleeps. A
   * setting expires after it, and by default never.
   */
  readonly timeout?: Microseconds;
}

/** How a node is calibrated. */
export interface CalibrationInfo {
  readonly points: 1 | 2;
  readonly units: string;
}

/** What a {@link SensorCollector} reports. */
export interface SensorCollectorEvents {
  /** A reading has arrived, and is in the store. */
  reading: Reading;
  /** A node has another name, given here or learnt from its readings. */
  named: { readonly address: number; readonly name: string };
}

/**
 * The sensors of a network, by short address. Each is addressed over UDP or in plain frames, as it needs.
 *
 * An unknown node or a bad value is a RangeError. A question that gets no answer rejects with an Error that
 * says so, as does one more than 16 at once to one node. An interval or a calibration is a write: its promise resolves
 * when the node has confirmed it, rejects only if it has failed, and waits for as long as that is unknown.
 */
export interface SensorCollector extends Listenable<SensorCollectorEvents> {
  /** The node's whole name, if it has one. */
  name(address: number): string | undefined;
  /**
   * Stores a name of up to 64 characters and sends it until the node has it. Atmel's nodes take its first
   * 8 bytes. The empty name removes it.
   */
  setName(address: number, name: string): void;
  /**
   * Sets the time between readings, from 0.1 to 6553.5 s. 0 stops them and asks for
   * one. A node that was woken may then sleep again.
   */
  setInterval(address: number, interval: Microseconds, options?: RequestOptions): Promise<void>;
  /** The node's interval, if that is known. Atmel's nodes cannot be asked for theirs. */
  interval(address: number): Microseconds | undefined;
  /** Asks for the value of the node's ADC. */
  raw(address: number, options?: RequestOptions): Promise<number>;
  calibrationInfo(address: number, options?: RequestOptions): Promise<CalibrationInfo>;
  /**
   * Tells a node the true value of what it measures now. Point 0 sets its offset; point 1, at another
   * value, its gain too.
   *
   * @returns Its raw value just after that, or NaN if it does not tell.
   */
  calibrate(address: number, point: 0 | 1, value: number, options?: RequestOptions): Promise<number>;
  lastReading(address: number): Reading | undefined;
  /** The node's stored readings, oldest first. */
  history(address: number, query?: HistoryQuery): Reading[];
}

/** The need for a {@link SensorCollector}, as `sensors`. */
export const sensorsService = defineService<"sensors", SensorCollector>(
  "sensors",
  "sensorCollector() from @rum-mesh/app-sensor",
);
