import { statSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { type Advice, explained } from "../devices/devices";
import { attempt } from "./attributes";
import { parseBoolean, parseText, textOf } from "./parse";
import { FileReader } from "./reader";
import { meaningOf } from "./units";
import { companionsOf, valueOf } from "./value";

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
  /** With no `scale`, a number is converted to this from the kernel's unit, or from the one that follows it in the file. */
  readonly unit?: string;
}

/** A file that holds one value. */
export interface SensorFile {
  /** Where the kernel defines them, and no other scale was given. A read can change them, as when the device has come. */
  readonly kind: string | undefined;
  readonly unit: string | undefined;
  /** Never blocks. Rejects with the file's name and the reason why it has no value, which is also the error's `cause`. */
  read(): Promise<number | boolean | string>;
  close(): void;
}

/**
 * A file of the kernel's IIO, hwmon, thermal, power supply or 1-Wire devices, or one that a person or a script writes.
 * It may come and go at any time.
 *
 * @throws Error if it is a folder.
 */
export function sensorFile(path: string, options: SensorFileOptions = {}): SensorFile {
  explained(`Cannot read the sensor ${path}`, SENSOR_ADVICE, () => {
    if (attempt(() => statSync(path))?.isDirectory()) throw Object.assign(new Error(), { code: "EISDIR" });
  });
  const { type = "number", scale } = options;
  const reader = new FileReader(path);
  let meaning = type === "number" ? meaningOf(path) : undefined;
  let reading: Promise<number | boolean | string> | undefined;
  let isClosed = false;
  const text = async (other?: string) => (isClosed ? "" : textOf(await reader.read(other)));

  async function measure(): Promise<number | boolean | string> {
    const own = (await text()) || (await sleep(REWRITE_MS).then(() => text()));
    if (type !== "number") return type === "text" ? parseText(own) : parseBoolean(own);
    meaning = meaningOf(path);
    const companions = new Map<string, string>();
    for (const [name, file] of companionsOf(meaning, options)) companions.set(name, await text(file));
    return valueOf(own, companions, meaning, options);
  }

  return {
    get kind() {
      return meaning?.kind;
    },
    get unit() {
      return options.unit ?? (scale === undefined ? meaning?.unit : undefined);
    },
    read: () =>
      (reading ??= measure()
        .catch((cause: unknown) => {
          throw new Error(`${path}: ${(cause as Error).message}`, { cause });
        })
        .finally(() => (reading = undefined))),
    close() {
      isClosed = true;
      reader.close();
    },
  };
}
