// Values as plain text, and as SenML in JSON and CBOR (RFC 8428).
import { type CoapAnswer, type CoapRequest, ContentFormat, type LinkAttributes } from "@rum-mesh/coap";
import {
  type Conversion,
  isTotal,
  parsePointValue,
  type Point,
  type PointValue,
  toBaseUnit,
  type Write,
} from "@rum-mesh/points";
import { decode, encode } from "cborg";

const { text: TEXT, senmlJson: SENML_JSON, senmlCbor: SENML_CBOR } = ContentFormat;
export const FORMATS = `${TEXT} ${SENML_JSON} ${SENML_CBOR}`;

/** SenML's labels in CBOR. */
const LABELS = new Map(
  Object.entries({
    bs: -6,
    bv: -5,
    bu: -4,
    bt: -3,
    bn: -2,
    bver: -1,
    n: 0,
    u: 1,
    v: 2,
    vs: 3,
    vb: 4,
    s: 5,
    t: 6,
    vd: 8,
  }),
);
const NAMES = new Map<unknown, string>([...LABELS].map(([name, label]) => [label, name]));
/** The fields that hold a value, or add to one. */
const VALUES = ["v", "vs", "vb", "vd", "s", "bs"];
/** Of RFC 8428. A reader must refuse a later one (4.4). */
const VERSION = 10;
/** SenML has these beside the units that it recommends, so a point in one of them needs no conversion. */
const ALSO_REGISTERED = ["l", "l/s", "g", "deg"];
/** Of a number that was converted. Further ones would be the arithmetic's. */
const DIGITS = 14;
/** Seconds until a client should ask again for a value that is missing. */
const RETRY_AFTER = 10;

/** One value to show. */
export interface Shown {
  readonly name: string;
  readonly value: PointValue;
  readonly unit?: string | undefined;
  readonly kind?: string | undefined;
  readonly total?: boolean | undefined;
  /** In seconds. */
  readonly age?: number;
  readonly madeUp?: boolean | undefined;
  /** The last to a control, at the coordinator. */
  readonly write?: Write | undefined;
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
  point: Point & Pick<Shown, "write">,
  value: PointValue | undefined,
  age: number,
  format?: number,
): CoapAnswer {
  const { name, kind, writable, madeUp, write } = point;
  const total = isTotal(point) || undefined;
  if (value !== undefined)
    return represent([{ name, value, unit: unitOf(point), kind, total, age, madeUp, write }], format);
  const standing = write
    ? `. The write of ${write.value} is ${[write.state, reasonOf(write) ?? []].flat().join(": ")}`
    : "";
  const payload = writable ? `Its state is unknown${standing}` : "It has no value just now";
  return { code: "5.03", options: { maxAge: RETRY_AFTER }, payload };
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
    contentFormat === SENML_JSON
      ? JSON.parse(text())
      : decode(payload, { useMaps: true, rejectDuplicateMapKeys: true });
  if (!Array.isArray(pack) || pack.length !== 1) throw new Error("Send a pack of one record");
  const [first] = pack as unknown[];
  const fields =
    first instanceof Map ? [...(first as Map<unknown, unknown>)] : Object.entries(Object(first) as object);
  const record = new Map<string, unknown>(
    fields.map(([key, value]) => [NAMES.get(key) ?? String(key), value]),
  );
  if (record.size < fields.length) throw new Error("Give each field once");
  checkMeaning(record, point);
  const conversion = conversionOf(record.get("u") ?? record.get("bu"), point);

  const field = { number: "v", boolean: "vb", text: "vs", choice: "vs" }[point.type];
  const [value, base = 0] = [record.get(field), record.get("bv")];
  const isAlone = VALUES.every((other) => other === field || !record.has(other));
  if (typeof value !== (field === "vs" ? "string" : point.type) || typeof base !== "number" || !isAlone)
    throw new Error(`Give the value as ${field}, and no other`);
  if (typeof value !== "number") return parsePointValue(point, String(value));
  const { scale = 1, offset = 0 } = conversion ?? {};
  return parsePointValue(point, String(converted(value + base, 1 / scale, -offset / scale)));
}

/** From the point's unit to the record's, if they differ. @throws Error for a unit that is neither SenML's nor its own. */
function conversionOf(given: unknown, point: Point): Conversion | undefined {
  const [unit, base] = [unitOf(point), senmlUnit({ kind: point.kind, unit: unitOf(point) })];
  if (given === undefined) return undefined;
  if (given === base?.unit) return base;
  // In SenML % is a ratio, and those who send it seldom mean that.
  if (given === unit && unit !== "%") return undefined;
  throw new Error(`Its unit is ${base?.unit ?? unit ?? "none"}`);
}

function senmlUnit(measure: Pick<Shown, "kind" | "unit">): Conversion | undefined {
  const { unit = "" } = measure;
  return ALSO_REGISTERED.includes(unit) ? { unit, scale: 1, offset: 0 } : toBaseUnit(measure);
}

function converted(value: number, scale: number, offset: number): number {
  return scale === 1 && offset === 0 ? value : Number((value * scale + offset).toPrecision(DIGITS));
}

/** @throws Error unless the record is about this point, as it is to be now. */
function checkMeaning(record: ReadonlyMap<string, unknown>, point: Point): void {
  const { bn = "", n = "", bt = 0, t = 0, bver = VERSION } = Object.fromEntries(record);
  const mustBeKnown = [...record.keys()].find((key) => key.endsWith("_"));
  if (mustBeKnown !== undefined) throw new Error(`The field ${mustBeKnown} is not understood`);
  if (typeof bver !== "number" || bver > VERSION) throw new Error(`Send version ${VERSION} of SenML`);
  if (typeof bn !== "string" || typeof n !== "string" || !["", point.name, `/${point.name}`].includes(bn + n))
    throw new Error(`The record names another thing than ${point.name}`);
  if (typeof bt !== "number" || typeof t !== "number" || bt + t !== 0)
    throw new Error("The record names another time than now");
}

function reasonOf(write: Write | undefined): string | undefined {
  return write && "reason" in write ? write.reason : undefined;
}

function unitOf(point: Point): string | undefined {
  return (point.type === "number" && point.unit) || undefined;
}

/** Version 10 has only the primary units (RFC 8798, 3). A unit that has none goes in a field of its own. */
function recordOf({ name, value, unit, kind, total, age = 0, madeUp, write }: Shown): [string, unknown][] {
  const base = senmlUnit({ kind, unit });
  const inBase = (given: PointValue | undefined) =>
    base && typeof given === "number" ? converted(given, base.scale, base.offset) : given;
  const field = typeof value === "number" ? "v" : typeof value === "boolean" ? "vb" : "vs";
  // A negative time is counted back from now.
  const record = {
    n: name,
    u: base?.unit,
    [field]: inBase(value),
    t: age > 0 ? -Math.round(age) : undefined,
    madeUp,
  };
  const standing = {
    unit: base ? undefined : unit,
    total,
    write: write?.state,
    written: inBase(write?.value),
    reason: reasonOf(write),
  };
  return Object.entries({ ...record, ...standing }).filter(
    ([key, each]) => each !== undefined && !(key === "t" && each === 0),
  );
}
