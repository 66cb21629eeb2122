// What the kernel's files hold, by Documentation/ABI: sysfs-class-hwmon, sysfs-class-thermal, sysfs-bus-iio and
// sysfs-driver-w1_therm.
import { readFileSync, realpathSync } from "node:fs";
import { basename, dirname, join } from "node:path";

/** How a file's number becomes a quantity: `(number + offset) * scale`. */
export interface Meaning {
  readonly kind?: string;
  readonly unit?: string;
  readonly scale: number;
  readonly offset: number;
  /** A DS18B20 or its like, which has values that are no temperatures. */
  readonly isOneWire?: boolean;
}

type Quantity = readonly [kind: string, unit: string, scale: number];

const TEMPERATURE: Quantity = ["temperature", "°C", 1e-3];
const HUMIDITY: Quantity = ["humidity", "%", 1e-3];
const ELECTRICAL = { voltage: ["voltage", "V", 1e-3], current: ["current", "A", 1e-3] } as const;
const HWMON = new Map<string, Quantity>(
  Object.entries({
    temp: TEMPERATURE,
    humidity: HUMIDITY,
    in: ELECTRICAL.voltage,
    curr: ELECTRICAL.current,
    power: ["power", "W", 1e-6],
    energy: ["energy", "J", 1e-6],
    fan: ["speed", "rpm", 1],
    freq: ["frequency", "Hz", 1],
  } as const),
);
const IIO = new Map<string, Quantity>(
  Object.entries({
    ...ELECTRICAL,
    temp: TEMPERATURE,
    humidityrelative: HUMIDITY,
    pressure: ["pressure", "kPa", 1],
    illuminance: ["illuminance", "lx", 1],
    power: ["power", "W", 1e-3],
    energy: ["energy", "J", 1],
    accel: ["acceleration", "m/s²", 1],
    anglvel: ["rotation", "rad/s", 1],
    magn: ["magnetic_field", "G", 1],
    distance: ["distance", "m", 1],
    resistance: ["resistance", "Ω", 1],
    electricalconductivity: ["conductivity", "S/m", 1],
    // The kernel's is a percentage.
    concentration: ["concentration", "ppm", 1e4],
    massconcentration: ["concentration", "µg/m³", 1],
    ph: ["ph", "pH", 1],
  } as const),
);
/** The family codes of the thermometers. */
const ONE_WIRE = /^(10|22|28|3b|42)-[\da-f]{12}$/;

/** Undefined for a file that the kernel does not define. It goes by the names, also those that links lead to. */
export function meaningOf(path: string): Meaning | undefined {
  return meaningByName(path) ?? meaningByName(attempt(() => realpathSync(path)) ?? path);
}

function meaningByName(path: string): Meaning | undefined {
  const [file, folder] = [basename(path), basename(dirname(path))];
  if (file === "w1_slave" || (file === "temperature" && ONE_WIRE.test(folder)))
    return { ...of(TEMPERATURE), isOneWire: true };
  if (file === "temp" && /^thermal_zone\d+$/.test(folder)) return of(TEMPERATURE);

  const hwmon = HWMON.get(/^([a-z]+)\d+_(input|average)$/.exec(file)?.[1] ?? "");
  if (hwmon) return { ...of(hwmon), isOneWire: textIn(dirname(path), "name") === "w1_slave_temp" };

  const [, channel, type = "", form] = /^(in_([a-z]+).*)_(input|raw)$/.exec(file) ?? [];
  if (channel === undefined) return undefined;
  const known = IIO.get(type);
  const plain = known ? of(known) : { scale: 1, offset: 0 };
  const meaning = channel.endsWith("_co2") ? { ...plain, kind: "carbon_dioxide" } : plain;
  if (form === "input") return meaning;
  const attribute = (name: string) =>
    [channel, `in_${type}`, "in"].map((owner) => textIn(dirname(path), `${owner}_${name}`)).find(Boolean);
  const [scale, offset = 0] = [attribute("scale"), attribute("offset")];
  // With no scale it is a converter's count.
  if (scale === undefined) return { scale: 1, offset: Number(offset) };
  return { ...meaning, scale: Number(scale) * meaning.scale, offset: Number(offset) };
}

function of([kind, unit, scale]: Quantity): Meaning {
  return { kind, unit, scale, offset: 0 };
}

export function textIn(folder: string, file: string): string | undefined {
  return attempt(() => readFileSync(join(folder, file), "utf8").trim());
}

export function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}
