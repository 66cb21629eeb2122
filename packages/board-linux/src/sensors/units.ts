// What the kernel's files hold, by Documentation/ABI: sysfs-class-hwmon, sysfs-class-thermal, sysfs-class-power,
// sysfs-bus-iio and sysfs-driver-w1_therm.
import { existsSync, readlinkSync, realpathSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { attempt, textIn } from "./attributes";
import { type Departure, departureOf } from "./drivers";

/** How a file's number becomes a quantity. */
export interface Meaning {
  readonly kind?: string | undefined;
  readonly unit?: string;
  /** From the kernel's unit to that. */
  readonly factor: number;
  /** The files to read with it. A driver may change its scale at any time, as when it changes its gain. */
  readonly companions?: { readonly [Name in "scale" | "offset" | "fault"]?: string | undefined };
  readonly correct?: Departure["correct"];
  /** A DS18B20 or its like, which has values that are no temperatures. */
  readonly isOneWire?: boolean;
}

type Quantity = readonly [kind: string, unit: string, factor: number];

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
const POWER_SUPPLY = new Map<string, Quantity>(
  Object.entries({
    capacity: ["battery", "%", 1],
    voltage_now: ["voltage", "V", 1e-6],
    current_now: ["current", "A", 1e-6],
    power_now: ["power", "W", 1e-6],
    energy_now: ["energy_storage", "Wh", 1e-6],
    temp: ["temperature", "°C", 0.1],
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
/** The kinds of concentrations, by the last word of their channels. */
const SUBSTANCES = new Map(
  Object.entries({
    co2: "carbon_dioxide",
    voc: "volatile_organic_compounds_parts",
    pm1: "pm1",
    pm2p5: "pm25",
    pm4: "pm4",
    pm10: "pm10",
  }),
);
/** The family codes of the thermometers. */
const ONE_WIRE = /^(10|22|28|3b|42)-[\da-f]{12}$/;

/** Undefined for a file that the kernel does not define. It goes by the names, also those that links lead to. */
export function meaningOf(path: string): Meaning | undefined {
  const target =
    attempt(() => realpathSync(path)) ?? attempt(() => resolve(dirname(path), readlinkSync(path))) ?? path;
  return meaningByName(target) ?? meaningByName(path);
}

function meaningByName(path: string): Meaning | undefined {
  const [file, folder] = [basename(path), dirname(path)];
  if (file === "w1_slave" || (file === "temperature" && ONE_WIRE.test(basename(folder))))
    return { ...of(TEMPERATURE), isOneWire: true };
  if (file === "temp" && /^thermal_zone\d+$/.test(basename(folder))) return of(TEMPERATURE);
  const supply = basename(dirname(folder)) === "power_supply" && POWER_SUPPLY.get(file);
  if (supply) return of(supply);

  const [, channel = "", type = ""] = /^(([a-z]+)\d+)_(input|average)$/.exec(file) ?? [];
  const hwmon = HWMON.get(type);
  if (!hwmon) return iioMeaning(folder, file);
  return {
    ...of(hwmon),
    companions: { fault: firstIn(folder, [`${channel}_fault`]) },
    isOneWire: textIn(folder, "name") === "w1_slave_temp",
  };
}

function iioMeaning(folder: string, file: string): Meaning | undefined {
  const [, channel, type = "", form] = /^(in_([a-z]+).*)_(input|raw)$/.exec(file) ?? [];
  if (channel === undefined) return undefined;
  const { correct, isProcessed, bare } = departureOf(textIn(folder, "name") ?? "", file) ?? {};
  if (bare) return { ...bare, factor: 1 };
  const known = IIO.get(type);
  const substance = SUBSTANCES.get(channel.split("_").at(-1) ?? "");
  const meaning = { ...(known ? of(known) : { factor: 1 }), ...(substance && { kind: substance }), correct };
  if (form === "input") return meaning;

  // Differential channels, such as in_voltage0-voltage1, share attributes of their own.
  const owners = [channel, ...(channel.includes("-") ? [`in_${type}-${type}`] : []), `in_${type}`, "in"];
  const attribute = (name: string) => firstIn(folder, [...owners.map((owner) => `${owner}_${name}`), name]);
  const companions = { scale: attribute("scale"), offset: attribute("offset") };
  // With no scale it is a converter's count. A device that is not there yet most likely has one.
  const isCount = companions.scale === undefined && !isProcessed && existsSync(join(folder, file));
  return isCount ? { factor: 1, companions } : { ...meaning, companions };
}

function of([kind, unit, factor]: Quantity): Meaning {
  return { kind, unit, factor };
}

function firstIn(folder: string, files: readonly string[]): string | undefined {
  return files.map((file) => join(folder, file)).find((path) => existsSync(path));
}
