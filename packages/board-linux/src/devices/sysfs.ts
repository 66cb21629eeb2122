import { readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import type { Led, Sensor, Sensors } from "@rum-mesh/hal";
import { errorCode } from "@rum-mesh/linux-system";
import type { LinuxBoardOptions, SysfsSensor } from "../options";
import { type Advice, explained } from "./devices";

const SCALES: Readonly<Record<keyof Sensors, number>> = {
  temperature: 1e-3,
  humidity: 1e-3,
  light: 1,
  adc: 1,
};

const LED_ADVICE: Advice = {
  ENOENT: "`ls /sys/class/leds` lists the LEDs",
  EACCES: "let this user write to its brightness file, with a udev rule",
};
const SENSOR_ADVICE: Advice = {
  ENOENT: "look in /sys/class/hwmon, /sys/class/thermal and /sys/bus/iio/devices",
  EACCES: "let this user read it",
  EISDIR: "name the file that holds the reading, such as temp1_input",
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
      if (!Object.hasOwn(SCALES, name))
        throw new RangeError(`A sensor cannot be "${name}": use one of ${Object.keys(SCALES).join(", ")}`);
      return [name, sysfsSensor(name as keyof Sensors, typeof given === "string" ? { path: given } : given)];
    }),
  );
}

function sysfsSensor(name: keyof Sensors, { path, scale = SCALES[name], offset = 0 }: SysfsSensor): Sensor {
  const measure = (): number => Number(readFileSync(path, "utf8").trim() || NaN) * scale + offset;
  const failure = `Cannot read the ${name} sensor ${path}`;
  explained(failure, SENSOR_ADVICE, () => {
    try {
      if (Number.isNaN(measure())) throw new Error(`${failure}: it must hold one number`);
    } catch (error) {
      if (!PASSING_FAULTS.includes(errorCode(error) ?? "")) throw error;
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
