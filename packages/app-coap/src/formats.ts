// Values as plain text, and as SenML in JSON and CBOR (RFC 8428).
import { type CoapAnswer, type CoapRequest, ContentFormat, type LinkAttributes } from "@rum-mesh/coap";
import { parsePointValue, type Point, type PointValue } from "@rum-mesh/points";
import { decode, encode } from "cborg";

const { text: TEXT, senmlJson: SENML_JSON, senmlCbor: SENML_CBOR } = ContentFormat;
export const FORMATS = `${TEXT} ${SENML_JSON} ${SENML_CBOR}`;

/** SenML's labels in CBOR. */
const LABELS = new Map(Object.entries({ bv: -5, bu: -4, bn: -2, n: 0, u: 1, v: 2, vs: 3, vb: 4, t: 6 }));
const NAMES = new Map<unknown, string>([...LABELS].map(([name, label]) => [label, name]));
/** Its spellings, by ours in lower case. */
const UNITS = new Map(Object.entries({ "°c": "Cel", degc: "Cel", lux: "lx", "m/s²": "m/s2", "m³": "m3" }));
/** Seconds until a client should ask again for a value that is missing. */
const RETRY_AFTER = 10;

/** One value to show. */
export interface Shown {
  readonly name: string;
  readonly value: PointValue;
  readonly unit?: string | undefined;
  /** In seconds. */
  readonly age?: number;
  readonly madeUp?: boolean | undefined;
}

/** In the format that was asked for. As text, several values are lines of `name=value`. */
export function represent(values: readonly Shown[], format: number = TEXT): CoapAnswer {
  const options = { contentFormat: format };
  if (format === TEXT) {
    const lines = values.map(({ name, value }) => (values.length === 1 ? String(value) : `${name}=${value}`));
    return { options, payload: lines.join("\n") };
  }
  const records = values.map(recordOf);
  if (format === SENML_JSON) return { options, payload: JSON.stringify(records.map(Object.fromEntries)) };
  if (format !== SENML_CBOR) return { code: "4.06", payload: `Accept one of ${FORMATS}` };
  return {
    options,
    payload: encode(
      records.map((record) => new Map(record.map(([key, value]) => [LABELS.get(key) ?? key, value]))),
    ),
  };
}

export function representPoint(
  point: Point,
  value: PointValue | undefined,
  age: number,
  format?: number,
): CoapAnswer {
  if (value === undefined)
    return { code: "5.03", options: { maxAge: RETRY_AFTER }, payload: "It has no value just now" };
  return represent([{ name: point.name, value, unit: unitOf(point), age, madeUp: point.madeUp }], format);
}

export function attributesOf(point: Point): LinkAttributes {
  const { name, label, kind, writable, madeUp } = point;
  const title = madeUp ? `${label ?? name} (made up)` : label;
  return { rt: kind, if: writable ? "core.a" : "core.s", title, ct: FORMATS };
}

/** The value that a PUT has for this point. Undefined if its format is none of ours. @throws Error if it has none. */
export function valueIn({ options, payload }: CoapRequest, point: Point): PointValue | undefined {
  const { contentFormat = TEXT } = options;
  const text = () => new TextDecoder("utf-8", { fatal: true }).decode(payload);
  if (contentFormat === TEXT) return parsePointValue(point, text());
  if (contentFormat !== SENML_JSON && contentFormat !== SENML_CBOR) return undefined;

  const pack: unknown =
    contentFormat === SENML_JSON ? JSON.parse(text()) : decode(payload, { useMaps: true });
  if (!Array.isArray(pack) || pack.length !== 1) throw new Error("Send a pack of one record");
  const [first] = pack as unknown[];
  const fields =
    first instanceof Map ? [...(first as Map<unknown, unknown>)] : Object.entries(Object(first) as object);
  const record = new Map<string, unknown>(
    fields.map(([key, value]) => [NAMES.get(key) ?? String(key), value]),
  );
  const mustBeKnown = [...record.keys()].find((key) => key.endsWith("_"));
  if (mustBeKnown !== undefined) throw new Error(`The field ${mustBeKnown} is not understood`);
  const unit = record.get("u") ?? record.get("bu");
  if (unit !== undefined && unit !== unitOf(point)) throw new Error(`Its unit is ${unitOf(point) ?? "none"}`);

  const field = { number: "v", boolean: "vb", text: "vs", choice: "vs" }[point.type];
  const [value, base = 0] = [record.get(field), record.get("bv")];
  if (typeof value !== (field === "vs" ? "string" : point.type) || typeof base !== "number")
    throw new Error(`Give the value as ${field}`);
  return parsePointValue(point, String(typeof value === "number" ? value + base : value));
}

function unitOf(point: Point): string | undefined {
  if (point.type !== "number" || !point.unit) return undefined;
  return point.unit === "%" && point.kind === "humidity"
    ? "%RH"
    : (UNITS.get(point.unit.toLowerCase()) ?? point.unit);
}

function recordOf({ name, value, unit, age = 0, madeUp }: Shown): [string, unknown][] {
  const field = typeof value === "number" ? "v" : typeof value === "boolean" ? "vb" : "vs";
  // A negative time is counted back from now.
  const record = { n: name, u: unit, [field]: value, t: age > 0 ? -Math.round(age) : undefined, madeUp };
  return Object.entries(record).filter(([key, each]) => each !== undefined && !(key === "t" && each === 0));
}
