import { readdirSync } from "node:fs";
import { basename, join } from "node:path";
import { attempt, meaningOf, textIn } from "./units";

const MAX_NAME = 32;
const FOLDERS = ["bus/w1/devices", "bus/iio/devices", "class/hwmon", "class/thermal"];

/**
 * The computer's 1-Wire, IIO, hwmon and thermal sensors, by names that suit points. A name comes from the device's own,
 * and not from its number, which can change at a boot. It reads no value.
 *
 * @hidden
 */
export function findSensors(sysfs = "/sys"): { readonly name: string; readonly file: string }[] {
  const list = (folder: string) =>
    attempt(() => readdirSync(folder).sort((a, b) => a.localeCompare(b, "en", { numeric: true }))) ?? [];
  const devices = FOLDERS.flatMap((folder) =>
    list(join(sysfs, folder)).map((name) => join(sysfs, folder, name)),
  );
  const zones = devices.flatMap((device) =>
    basename(device).startsWith("thermal_zone") ? wordOf(textIn(device, "type")) : [],
  );
  const found = new Map<string, string>();
  for (const device of devices) {
    const own = textIn(device, "name") ?? textIn(device, "type") ?? basename(device);
    // The kernel shows these a second time there.
    if (basename(device).startsWith("hwmon") && (own === "w1_slave_temp" || zones.includes(wordOf(own))))
      continue;
    const files = list(device);
    for (const file of files) {
      const better = file.replace(/^temperature$/, "w1_slave").replace(/_(raw|average)$/, "_input");
      if (!meaningOf(join(device, file)) || (better !== file && files.includes(better))) continue;
      const channel = file
        .replace(/^in_|_(input|raw|average)$|^(w1_slave|temperature|temp)$/g, "")
        .replace("relative", "");
      const stem = wordOf(
        `${/^[a-z]/i.test(own) ? "" : "w"}${own.slice(0, Math.max(8, MAX_NAME - 4 - channel.length))} ${channel}`,
      ).slice(0, MAX_NAME - 3);
      let name = stem;
      for (let count = 2; found.has(name); count++) name = `${stem}-${count}`;
      found.set(name, join(device, file));
    }
  }
  return [...found].map(([name, file]) => ({ name, file }));
}

function wordOf(text = ""): string {
  return (text.toLowerCase().match(/[a-z\d]+/g) ?? []).join("-");
}
