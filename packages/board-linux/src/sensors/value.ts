import { impossibility, toBaseUnit } from "@rum-mesh/hal";
import { isScratchpad, oneWireValue } from "./one-wire";
import { parseNumber } from "./parse";
import type { Meaning } from "./units";

/** Further ones would be the arithmetic's. */
const DIGITS = 12;
const THERMOMETER: Meaning = { kind: "temperature", unit: "°C", factor: 1e-3 };

/** What the user says of a file's number. */
export interface Scaling {
  readonly scale?: number | undefined;
  readonly offset?: number | undefined;
  readonly unit?: string | undefined;
}

/** The files to read with a sensor's own. With a scale of the user's, the kernel's is of no use. */
export function companionsOf(
  meaning: Meaning | undefined,
  { scale }: Scaling,
): [name: string, path: string][] {
  return Object.entries<string | undefined>(meaning?.companions ?? {}).flatMap(([name, path]) =>
    path !== undefined && (scale === undefined || name === "fault") ? [[name, path]] : [],
  );
}

/** A file's number in its unit. @throws Error that says why it has none. */
export function valueOf(
  text: string,
  companions: ReadonlyMap<string, string>,
  meaning: Meaning | undefined,
  { scale, offset = 0, unit }: Scaling,
): number {
  if (companions.get("fault") === "1") throw new Error("its driver reports a fault: check the probe's wires");
  const isOneWire = meaning?.isOneWire === true || isScratchpad(text);
  const given = isOneWire ? { value: oneWireValue(text), unit: "" } : parseNumber(text);
  const known = isOneWire ? THERMOMETER : meaning;
  if (scale !== undefined) return rounded(given.value * scale + offset);
  if (!known) return rounded(converted(given.value, given.unit, unit) + offset);

  const number = (name: string, usual: string) => parseNumber(companions.get(name) ?? usual).value;
  const shown = { raw: given.value, offset: number("offset", "0"), scale: number("scale", "1") };
  const sample = { ...shown, ...known.correct?.(shown) };
  const value = rounded((sample.raw + sample.offset) * sample.scale * known.factor);
  const objection = impossibility(value, known);
  if (objection !== undefined) throw new Error(objection.replace(/\. .*/, ""));
  return rounded(converted(value, known.unit, unit) + offset);
}

/** As it is, unless both are units of one quantity. */
function converted(value: number, from = "", to = ""): number {
  const [source, target] = [from, to].map((unit) => toBaseUnit({ kind: "temperature", unit }));
  if (!source || source.unit !== target?.unit || from === to) return value;
  return (value * source.scale + source.offset - target.offset) / target.scale;
}

function rounded(value: number): number {
  return Number.isInteger(value) ? value : Number(value.toPrecision(DIGITS));
}
