import { readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import type { Led, Sensor, Sensors } from "@rum-mesh/hal";
import { errorCode } from "@rum-mesh/linux-system";
import type { LinuxBoardOptions, SysfsSensor } from "../options";
import { SENSOR_ADVICE } from "../sensors/file";
import { textOf } from "../sensors/parse";
import { meaningOf } from "../sensors/units";
import { companionsOf, valueOf } from "../sensors/value";
import { type Advice, explained } from "./devices";

const NAMES: readonly string[] = ["temperature", "humidity", "light", "adc"] satisfies (keyof Sensors)[];

const LED_ADVICE: Advice = {
  ENOENT: "`ls /sys/class/leds` lists the LEDs",
  EACCES: "let this user write to its brightness file, with a udev rule",
};
/** What the driver of a sensor that is there says when one measurement fails. */
const PASSING_FAULTS = ["EIO", "EAGAIN", "EBUSY", "ETIMEDOUT", "ENODATA"];

/** An LED that the kernel owns, by its name or the path of its directory. */
export function sysfsLed(name: string): Led {
  const fileOf = (file: string): string => resolve("/sys/class/leds", name, file);
  const use = <T>(calls: () => T): T => explained(`Cannot use the LED ${name}`, LED_ADVICE, calls);
  const brightest = use(() => readFileSync(fileOf("max_brightness"), "utf8").trim());
  let lit = false;
  const led = {
    get on() {
      return lit;
    },
    set on(on) {
      use(() => writeFileSync(fileOf("brightness"), on ? brightest : "0"));
      lit = on;
    },
  };
  // This also takes the LED from the trigger that had it.
  led.on = false;
  return led;
}

export function sysfsSensors(sensors: NonNullable<LinuxBoardOptions["sensors"]>): Sensors {
  return Object.fromEntries(
    Object.entries(sensors).map(([name, given]) => {
      if (!NAMES.includes(name))
        throw new RangeError(`A sensor cannot be "${name}": use one of ${NAMES.join(", ")}`);
      return [name, sysfsSensor(name as keyof Sensors, typeof given === "string" ? { path: given } : given)];
    }),
  );
}

function sysfsSensor(
  name: keyof Sensors,
  { path, scale = name === "adc" ? 1 : undefined, offset }: SysfsSensor,
): Sensor {
  const text = (file: string) => textOf(readFileSync(file));
  function measure(): number {
    const [own, meaning] = [text(path), meaningOf(path)];
    const companions = new Map(companionsOf(meaning, { scale }).map(([key, file]) => [key, text(file)]));
    return valueOf(own, companions, meaning, { scale, offset });
  }
  const failure = `Cannot read the ${name} sensor ${path}`;
  explained(failure, SENSOR_ADVICE, () => {
    try {
      measure();
    } catch (error) {
      const [code, { message }] = [errorCode(error), error as Error];
      if (code === undefined && /^it (holds|is empty)/.test(message))
        throw new Error(`${failure}: it must hold one number`, { cause: error });
      if (code !== undefined && !PASSING_FAULTS.includes(code)) throw error;
    }
  });
  return {
    read() {
      try {
        return measure();
      } catch {
        // A request from the air must not bring the node down.
        return NaN;
      }
    },
  };
}
