// Kinds and units. The kinds are Home Assistant's device classes, with the units that it takes for each
// (sensor/const.py). The base units are the primary ones of SenML (RFC 8428, 12.1, and RFC 8798, 2).

/** A value in some unit is `value * scale + offset` in `unit`. @hidden */
export interface Conversion {
  readonly unit: string;
  readonly scale: number;
  readonly offset: number;
}

/** What a number measures, and in what. */
interface Measure {
  readonly kind?: string | undefined;
  readonly unit?: string | undefined;
}

interface Kind {
  /** With spaces between them. `-` is no unit. */
  readonly units: string;
  /** Its values are a meter's running total: `always`, or if the point says so. */
  readonly total?: "always" | "maybe";
  readonly isPositive?: boolean;
}

const [FOOT, INCH, MILE, HOUR, DAY] = [0.3048, 0.0254, 1609.344, 3600, 86_400];
const [CUBIC_FOOT, GALLON] = [0.028316846592, 0.003785411784];

/** Under each base unit, how much of it each of ours is. */
// prettier-ignore
const UNITS: Record<string, Record<string, number>> = {
  Cel: { "°C": 1, "°F": 5 / 9 },
  K: { K: 1 },
  "/": { "%": 0.01, "‰": 1e-3, ppm: 1e-6, ppb: 1e-9 },
  Pa: { mPa: 1e-3, Pa: 1, hPa: 100, kPa: 1e3, MPa: 1e6, mbar: 100, cbar: 1e3, bar: 1e5, mmHg: 133.322387415, inHg: 3386.389, "inH₂O": 249.0889, psi: 6894.757293168 },
  V: { "µV": 1e-6, mV: 1e-3, V: 1, kV: 1e3, MV: 1e6 },
  A: { "µA": 1e-6, mA: 1e-3, A: 1 },
  W: { mW: 1e-3, W: 1, kW: 1e3, MW: 1e6, GW: 1e9, TW: 1e12 },
  VA: { mVA: 1e-3, VA: 1, kVA: 1e3 },
  var: { mvar: 1e-3, var: 1, kvar: 1e3 },
  vars: { varh: HOUR, kvarh: 3.6e6 },
  J: { J: 1, kJ: 1e3, MJ: 1e6, GJ: 1e9, mWh: 3.6, Wh: HOUR, kWh: 3.6e6, MWh: 3.6e9, GWh: 3.6e12, TWh: 3.6e15, cal: 4.184, kcal: 4184, Mcal: 4.184e6, Gcal: 4.184e9 },
  "J/m": { "Wh/km": 3.6, "kWh/100km": 36 },
  C: { mAh: 3.6, Ah: HOUR },
  Ohm: { "Ω": 1, "kΩ": 1e3, "MΩ": 1e6 },
  "S/m": { "S/m": 1, "µS/cm": 1e-4, "mS/cm": 0.1, "S/cm": 100 },
  T: { "µT": 1e-6, G: 1e-4, mT: 1e-3 },
  Hz: { Hz: 1, kHz: 1e3, MHz: 1e6, GHz: 1e9 },
  "1/s": { rpm: 1 / 60, "rad/s": 1 / (2 * Math.PI) },
  s: { "µs": 1e-6, ms: 1e-3, s: 1, min: 60, h: HOUR, d: DAY },
  m: { mm: 1e-3, cm: 0.01, m: 1, km: 1e3, in: INCH, ft: FOOT, yd: 0.9144, mi: MILE, nmi: 1852 },
  m2: { "mm²": 1e-6, "cm²": 1e-4, "m²": 1, "km²": 1e6, "in²": 0.00064516, "ft²": 0.09290304, "yd²": 0.83612736, "mi²": 2589988.110336, ac: 4046.8564224, ha: 1e4 },
  m3: { mL: 1e-6, L: 1e-3, "m³": 1, gal: GALLON, "ft³": CUBIC_FOOT, CCF: 100 * CUBIC_FOOT, MCF: 1e3 * CUBIC_FOOT },
  "m3/s": { "mL/s": 1e-6, "L/s": 1e-3, "L/min": 1e-3 / 60, "L/h": 1e-3 / HOUR, "m³/s": 1, "m³/min": 1 / 60, "m³/h": 1 / HOUR, "ft³/min": CUBIC_FOOT / 60, "gal/min": GALLON / 60, "gal/h": GALLON / HOUR, "gal/d": GALLON / DAY },
  "m/s": { "mm/s": 1e-3, "m/s": 1, "m/min": 1 / 60, "km/h": 1 / 3.6, "in/s": INCH, "ft/s": FOOT, mph: MILE / HOUR, kn: 1852 / HOUR, "mm/h": 1e-3 / HOUR, "mm/d": 1e-3 / DAY, "in/h": INCH / HOUR, "in/d": INCH / DAY },
  "m/s2": { "m/s²": 1 },
  kg: { "µg": 1e-9, mg: 1e-6, g: 1e-3, kg: 1, oz: 0.028349523125, lb: 0.45359237, st: 6.35029318 },
  "kg/m3": { "µg/m³": 1e-9, "mg/m³": 1e-6, "g/m³": 1e-3, "kg/m³": 1, "mg/L": 1e-3, "mg/dL": 0.01 },
  lx: { lx: 1 },
  "W/m2": { "W/m²": 1 },
  rad: { "°": Math.PI / 180 },
  dB: { dB: 1 },
  dBW: { dBm: 1 },
  pH: { pH: 1 },
  B: { bit: 0.125, kbit: 125, Mbit: 125e3, Gbit: 125e6, B: 1, kB: 1e3, MB: 1e6, GB: 1e9, TB: 1e12, KiB: 1024, MiB: 1_048_576, GiB: 1_073_741_824, TiB: 1_099_511_627_776 },
  "bit/s": { "bit/s": 1, "kbit/s": 1e3, "Mbit/s": 1e6, "Gbit/s": 1e9, "B/s": 8, "kB/s": 8e3, "MB/s": 8e6, "GB/s": 8e9, "KiB/s": 8192, "MiB/s": 8_388_608 },
};
const OFFSETS: Record<string, number> = { "°F": -160 / 9, dBm: -30 };
/** SenML's other primary units, which go out as they are. */
const BASE_UNITS =
  "cd mol sr N F S Wb H lm Bq Gy Sv kat cd/m2 lat lon Bspl count %RH %EL EL 1/min beat/min beats VAs";

/** Our spellings, by others in lower case and with no spaces. */
// prettier-ignore
const SPELLINGS: Record<string, string> = {
  degc: "°C", "°c": "°C", "'c": "°C", cel: "°C", celsius: "°C", degf: "°F", "°f": "°F", "'f": "°F", "%rh": "%", lux: "lx",
  seconds: "s", l: "L", ml: "mL", "l/s": "L/s", "l/min": "L/min", "l/h": "L/h", "mg/l": "mg/L", ohm: "Ω", kohm: "kΩ",
  kwh: "kWh", wh: "Wh", hpa: "hPa", kpa: "kPa", rpm: "rpm", ppm: "ppm", ppb: "ppb", ph: "pH", deg: "°", dba: "dBA", "db(a)": "dBA",
};

const PRESSURES = "mPa Pa hPa kPa mbar cbar bar mmHg inHg inH₂O psi";
const ENERGIES = "J kJ MJ GJ mWh Wh kWh MWh GWh TWh cal kcal Mcal Gcal";
const VOLUMES = "mL L m³ gal ft³ CCF MCF";
const SPEEDS = "mm/s m/s m/min km/h in/s ft/s mph kn Beaufort";
const POLLUTANT = { units: "µg/m³" };

const KINDS: Record<string, Kind> = {
  absolute_humidity: { units: "g/m³ mg/m³" },
  apparent_power: { units: "mVA VA kVA" },
  aqi: { units: "-", isPositive: true },
  area: { units: "mm² cm² m² km² in² ft² yd² mi² ac ha", total: "maybe" },
  atmospheric_pressure: { units: PRESSURES, isPositive: true },
  battery: { units: "%" },
  blood_glucose_concentration: { units: "mg/dL mmol/L" },
  carbon_dioxide: { units: "ppm", isPositive: true },
  carbon_monoxide: { units: "ppm mg/m³ µg/m³", isPositive: true },
  conductivity: { units: "µS/cm mS/cm S/cm" },
  current: { units: "mA A" },
  data_rate: { units: "bit/s kbit/s Mbit/s Gbit/s B/s kB/s MB/s GB/s KiB/s MiB/s" },
  data_size: { units: "bit kbit Mbit Gbit B kB MB GB TB KiB MiB GiB TiB", total: "maybe" },
  distance: { units: "mm cm m km in ft yd mi nmi", total: "maybe" },
  duration: { units: "µs ms s min h d", total: "maybe" },
  energy: { units: ENERGIES, total: "always" },
  energy_distance: { units: "Wh/km kWh/100km mi/kWh km/kWh" },
  energy_storage: { units: ENERGIES },
  frequency: { units: "Hz kHz MHz GHz" },
  gas: { units: "L m³ ft³ CCF MCF", total: "always" },
  humidity: { units: "%" },
  illuminance: { units: "lx" },
  irradiance: { units: "W/m²" },
  moisture: { units: "%" },
  nitrogen_dioxide: POLLUTANT,
  nitrogen_monoxide: POLLUTANT,
  nitrous_oxide: POLLUTANT,
  ozone: POLLUTANT,
  ph: { units: "- pH" },
  pm1: POLLUTANT,
  pm10: POLLUTANT,
  pm25: POLLUTANT,
  pm4: POLLUTANT,
  power: { units: "mW W kW MW GW TW" },
  power_factor: { units: "- %" },
  precipitation: { units: "mm cm in", total: "maybe" },
  precipitation_intensity: { units: "mm/h mm/d in/h in/d", isPositive: true },
  pressure: { units: PRESSURES },
  reactive_energy: { units: "varh kvarh", total: "always" },
  reactive_power: { units: "mvar var kvar" },
  signal_strength: { units: "dB dBm" },
  sound_pressure: { units: "dB dBA" },
  speed: { units: `${SPEEDS} mm/h mm/d in/h in/d` },
  sulphur_dioxide: POLLUTANT,
  temperature: { units: "°C °F K" },
  volatile_organic_compounds: { units: "µg/m³ mg/m³" },
  volatile_organic_compounds_parts: { units: "ppm ppb", isPositive: true },
  voltage: { units: "µV mV V kV MV" },
  volume: { units: VOLUMES, total: "always" },
  volume_flow_rate: { units: "mL/s L/s L/min L/h m³/s m³/min m³/h ft³/min gal/min gal/h gal/d" },
  volume_storage: { units: VOLUMES },
  water: { units: "L m³ gal ft³ CCF MCF", total: "always" },
  weight: { units: "µg mg g kg oz lb st", total: "maybe" },
  wind_direction: { units: "°" },
  wind_speed: { units: SPEEDS, isPositive: true },
};

/**
 * By base unit. Absolute zero itself is what a dead sensor reads, and no probe survives 3,000 °C. A hygrometer that is
 * wet or very dry goes a little beyond its scale.
 */
const POSSIBLE: Record<string, readonly [least: number, most: number]> = {
  Cel: [-273.149, 3000],
  "%RH": [-5, 105],
  "%EL": [0, 100],
  lx: [0, Infinity],
  Ohm: [0, Infinity],
  "kg/m3": [0, Infinity],
  pH: [-2, 16],
};

function lookUp<Value>(table: Record<string, Value>, key: string): Value | undefined {
  return Object.hasOwn(table, key) ? table[key] : undefined;
}

/** The usual spelling of a unit: `°C` for `degC`, `µg/m³` for `ug/m3`. One that is not known stays as it is. @hidden */
export function spellUnit(unit: string): string {
  const plain = unit.normalize("NFKC").replace(/\s/g, "");
  const spelled =
    lookUp(SPELLINGS, plain.toLowerCase()) ??
    plain
      .replace(/^[uμ]/, "µ")
      .replace("H2O", "H₂O")
      .replace(/(?<=[a-z])\^?([23])(?=$|\/)/, (_, power) => (power === "2" ? "²" : "³"));
  return spelled === "dBA" || Object.values(UNITS).some((units) => Object.hasOwn(units, spelled))
    ? spelled
    : unit;
}

/** Undefined if SenML has no unit for it. @hidden */
export function toBaseUnit({ kind, unit = "" }: Measure): Conversion | undefined {
  const spelled = spellUnit(unit);
  const same = (base: string) => ({ unit: base, scale: 1, offset: 0 });
  if (spelled === "%" && (kind === "humidity" || /rh/i.test(unit))) return same("%RH");
  if (spelled === "%" && kind === "battery") return same("%EL");
  // These would be taken for the coulomb and the farad.
  if (kind === "temperature" && /^[CF]$/.test(unit)) return toBaseUnit({ unit: `°${unit}` });
  for (const [base, units] of Object.entries(UNITS)) {
    const scale = lookUp(units, spelled);
    if (scale !== undefined) return { unit: base, scale, offset: lookUp(OFFSETS, spelled) ?? 0 };
  }
  return Object.hasOwn(UNITS, unit) || BASE_UNITS.split(" ").includes(unit) ? same(unit) : undefined;
}

/** What is known of a kind, if the unit is one of its own. @hidden */
export function quantityOf({ kind = "", unit = "" }: Measure): Pick<Kind, "total"> | undefined {
  const known = lookUp(KINDS, kind);
  return known?.units.split(" ").includes(spellUnit(unit) || "-") ? known : undefined;
}

/** Why no sensor can have measured this, or undefined if one can. @hidden */
export function impossibility(value: number, measure: Measure): string | undefined {
  const { kind = "", unit = "" } = measure;
  const base = toBaseUnit(measure) ?? { unit, scale: 1, offset: 0 };
  const isPositive = lookUp(KINDS, kind)?.isPositive ?? (kind === "temperature" && unit === "K");
  const [least, most] =
    lookUp(POSSIBLE, base.unit) ?? (isPositive ? [0, base.unit === "/" ? 1 : Infinity] : []);
  if (least === undefined || most === undefined) return undefined;
  const can = (given: number) => {
    const inBase = given * base.scale + base.offset;
    return inBase >= least && inBase <= most;
  };
  if (can(value)) return undefined;
  const hint =
    Math.abs(value) >= 1000 && can(value / 1000) ? ". If it is in thousandths, give it scale: 0.001" : "";
  return `${`${value} ${unit}`.trim()} cannot be true${hint}`;
}
