import { accessSync, constants, statSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { type Advice, explained } from "../devices/devices";
import { numberReader, parseBoolean, parseText, textOf } from "./parse";
import { FileReader } from "./reader";
import { meaningOf } from "./units";

/** A script that writes a file empties it first. */
const REWRITE_MS = 200;

export const SENSOR_ADVICE: Advice = {
  ENOENT: "look in /sys/class/hwmon, /sys/class/thermal and /sys/bus/iio/devices",
  EACCES: "let this user read it",
  EISDIR: "name the file that holds the reading, such as temp1_input",
};

/** How {@link sensorFile} reads. */
export interface SensorFileOptions {
  /** Default `number`. */
  readonly type?: "number" | "boolean" | "text";
  /** In place of the kernel's. Default: that, and for other files 1. */
  readonly scale?: number;
  /** Added after the scale. */
  readonly offset?: number;
}

/** A file that holds one value. */
export interface SensorFile {
  /** Where the kernel defines them, and no other scale was given. */
  readonly kind: string | undefined;
  readonly unit: string | undefined;
  /** Never blocks. Rejects with the file's name and the reason why it has no value. */
  read(): Promise<number | boolean | string>;
  close(): void;
}

/**
 * A file of the kernel's IIO, hwmon, thermal or 1-Wire devices, or one that a person or a script writes.
 *
 * @throws Error, with what to check, if it is not there.
 */
export function sensorFile(path: string, options: SensorFileOptions = {}): SensorFile {
  explained(`Cannot read the sensor ${path}`, SENSOR_ADVICE, () => {
    accessSync(path, constants.R_OK);
    if (statSync(path).isDirectory()) throw Object.assign(new Error(), { code: "EISDIR" });
  });
  const { type = "number", scale } = options;
  const parse = { number: numberReader(path, options), boolean: parseBoolean, text: parseText }[type];
  const reader = new FileReader(path);
  const { kind, unit } = (type === "number" && meaningOf(path)) || {};
  let isClosed = false;
  const text = async () => (isClosed ? "" : textOf(await reader.read()));
  return {
    kind,
    unit: scale === undefined ? unit : undefined,
    async read() {
      try {
        return parse((await text()) || (await sleep(REWRITE_MS).then(text)));
      } catch (cause) {
        throw new Error(`${path}: ${(cause as Error).message}`, { cause });
      }
    },
    close() {
      isClosed = true;
      reader.close();
    },
  };
}
