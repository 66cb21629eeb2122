import { readdirSync, realpathSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { attempt, textIn } from "./attributes";
import { meaningOf } from "./units";

/** A point's name has room for this and a number such as `-2`. */
const MAX_STEM = 29;
/** Spares a look at each of a device's many other attributes. */
const VALUES = /_(input|raw|average)$|^(w1_slave|temperature|temp)$/;
const FOLDERS = ["bus/w1/devices", "bus/iio/devices", "class/hwmon", "class/thermal", "class/power_supply"];

/** One of the computer's sensors. @hidden */
export interface FoundSensor {
  /** The stem, and a number if an earlier one has that too. */
  readonly name: string;
  readonly stem: string;
  readonly file: string;
  /** Where its device is attached, such as a bus and an address. It tells two of one stem apart, whatever their order. */
  readonly place: string;
}

/**
 * The computer's 1-Wire, IIO, hwmon and thermal sensors and its batteries, by names that suit points. A name comes from
 * the device's own, and not from its number, which can change at a boot. It reads no value.
 *
 * @hidden
 */
export function findSensors(sysfs = "/sys"): FoundSensor[] {
  const devices = FOLDERS.flatMap((folder) =>
    list(join(sysfs, folder)).map((name) => join(sysfs, folder, name)),
  );
  const zones = devices.flatMap((device) =>
    basename(device).startsWith("thermal_zone") ? wordOf(textIn(device, "type")) : [],
  );
  const found = new Map<string, FoundSensor>();
  for (const device of devices) {
    const isSupply = basename(dirname(device)) === "power_supply";
    const own =
      (isSupply ? undefined : (textIn(device, "name") ?? textIn(device, "type"))) ?? basename(device);
    // The kernel shows these a second time there.
    if (basename(device).startsWith("hwmon") && (own === "w1_slave_temp" || zones.includes(wordOf(own))))
      continue;
    // The battery of a mouse is not the computer's.
    if (isSupply && textIn(device, "scope") === "Device") continue;
    const place = (attempt(() => realpathSync(device)) ?? device).replace(/(hwmon|iio:device)\d+$/, "");
    const files = list(device).filter((file) => (isSupply ? file === "capacity" : VALUES.test(file)));
    for (const file of files) {
      const better = file.replace(/^temperature$/, "w1_slave").replace(/_(raw|average)$/, "_input");
      if ((better !== file && files.includes(better)) || !meaningOf(join(device, file))) continue;
      const stem = stemOf(own, file);
      let name = stem;
      for (let count = 2; found.has(name); count++) name = `${stem}-${count}`;
      found.set(name, { name, stem, file: join(device, file), place });
    }
  }
  return [...found.values()];
}

/** A channel that is too long loses its beginning, for its end is what tells it from the device's others. */
function stemOf(device: string, file: string): string {
  const channel = file
    .replace(/^in_(massconcentration_)?|_(input|raw|average)$|^(w1_slave|temperature|temp)$/g, "")
    .replace("relative", "");
  const own =
    (/^[a-z]/i.test(device) ? "" : "w") + device.slice(0, Math.max(8, MAX_STEM - 1 - channel.length));
  const whole = wordOf(`${own} ${channel}`);
  if (whole.length <= MAX_STEM || channel.length <= 20) return whole.slice(0, MAX_STEM);
  return wordOf(`${own} ${channel.slice(own.length + 1 - MAX_STEM)}`);
}

function list(folder: string): string[] {
  return attempt(() => readdirSync(folder).sort((a, b) => a.localeCompare(b, "en", { numeric: true }))) ?? [];
}

function wordOf(text = ""): string {
  return (text.toLowerCase().match(/[a-z\d]+/g) ?? []).join("-");
}
