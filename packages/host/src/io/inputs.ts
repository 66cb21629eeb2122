import type { Input } from "@rum-mesh/app-sensor";
import { findSensors, type GpioLine, type LinuxBoard, sensorFile } from "@rum-mesh/board-linux";
import { type Lifetime, UsageError } from "@rum-mesh/command-line";
import { log } from "../log";
import type { SensorSetting } from "./settings";

/** What the names of a board's sensors say of a file that the kernel does not define. */
const BY_NAME = new Map(Object.entries({ temperature: "°C", humidity: "%" }));

/** With `auto` in place of all that it finds. */
export function expanded(sensors: readonly SensorSetting[]): SensorSetting[] {
  return sensors.flatMap((setting) => {
    if (setting.name.toLowerCase() !== "auto") return setting;
    const found = findSensors(setting.file).filter(
      ({ file }) => !sensors.some((other) => other.file === file),
    );
    for (const { name, file } of found) log(`found the sensor ${name}=${file}`);
    if (found.length === 0)
      log(`warning: ${setting.file ?? ""} has no 1-Wire, IIO, hwmon or thermal sensors`);
    return found.map((each) => ({ ...setting, ...each }));
  });
}

export function inputOf(setting: SensorSetting, board: LinuxBoard, { onStop }: Lifetime): Input {
  const {
    name,
    file,
    gpio,
    pulses,
    activeLow = false,
    debounce,
    unit,
    kind,
    label,
    scale,
    offset = 0,
  } = setting;
  const { interval, change, calibrate, type = gpio === undefined ? "number" : "boolean" } = setting;
  const common = { name, interval, change, calibrate };
  const line = (number: number): GpioLine => ({ line: number, activeLow });
  if (type !== "number" && (unit ?? scale ?? setting.offset) !== undefined)
    throw new UsageError(`The sensor ${name} is not a number, so it has no unit, scale or offset`);

  if (gpio !== undefined) {
    const pin = board.input(line(gpio), name, { edges: "both", debounce });
    const spec = { type: "boolean", kind, label } as const;
    return {
      ...common,
      change: change ?? true,
      spec,
      read: () => pin.read(),
      watch: (changed) => pin.onEdge(changed),
    };
  }
  if (pulses !== undefined) {
    let count = 0;
    board.input(line(pulses), name, { debounce }).onEdge(() => count++);
    const read = () => Number((count * (scale ?? 1) + offset).toPrecision(12));
    return { ...common, spec: { type: "number", unit, kind: kind ?? "count", label }, read };
  }
  const source = sensorFile(file ?? "", { type, scale, offset });
  onStop(() => source.close());
  const named = BY_NAME.has(name) ? name : undefined;
  const spec =
    type === "number"
      ? { type, unit: unit ?? source.unit ?? BY_NAME.get(name), kind: kind ?? source.kind ?? named, label }
      : { type, kind, label };
  return { ...common, spec, read: () => source.read() };
}
