import type { Input } from "@rum-mesh/app-sensor";
import { type GpioLine, type LinuxBoard, sensorFile } from "@rum-mesh/board-linux";
import { type Lifetime, UsageError } from "@rum-mesh/command-line";
import { log } from "../log";
import { pulseCounter } from "./pulses";
import type { SensorSetting } from "./settings";

/** What the names of a board's sensors say of a file that the kernel does not define. */
const BY_NAME = new Map(Object.entries({ temperature: "°C", humidity: "%" }));

export function inputOf(
  setting: SensorSetting,
  board: LinuxBoard,
  lifetime: Pick<Lifetime, "onStop">,
): Input {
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
  const { interval, change, calibrate, total, type = gpio === undefined ? "number" : "boolean" } = setting;
  const common = { name, interval, change, calibrate };
  const line = (number: number): GpioLine => ({ line: number, activeLow });
  if (type !== "number" && (unit ?? scale ?? setting.offset ?? total) !== undefined)
    throw new UsageError(`The sensor ${name} is not a number, so it has no unit, scale, offset or total`);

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
    const counter = pulseCounter(name, board, log);
    lifetime.onStop(() => void counter.read());
    board.input(line(pulses), name, { debounce }).onEdge(() => counter.add());
    const read = () => Number((counter.read() * (scale ?? 1) + offset).toPrecision(12));
    return {
      ...common,
      spec: { type: "number", unit, kind: kind ?? "count", label, total: total ?? true },
      read,
    };
  }
  const source = sensorFile(file ?? "", { type, scale, offset, unit: unit ?? BY_NAME.get(name) });
  lifetime.onStop(() => source.close());
  const named = BY_NAME.has(name) ? name : undefined;
  return {
    ...common,
    get spec() {
      return type === "number"
        ? { type, unit: source.unit, kind: kind ?? source.kind ?? named, label, total }
        : { type, kind, label };
    },
    read: () => source.read(),
  };
}
