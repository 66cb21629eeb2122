import { fnv1a, printable } from "@rum-mesh/bytes";
import { quantityOf } from "@rum-mesh/hal";

/** What a point can hold. A choice holds one of its texts. */
export type PointValue = number | boolean | string;

/** What a point is: the same for a reading and a control. */
export type PointSpec = {
  /** What it measures or does, such as `temperature`, `moisture` or `valve`. Home Assistant takes those that it knows. */
  readonly kind?: string;
  /** For people. Default: the point's name. */
  readonly label?: string;
  /** Its values are not measured. Every view says so. */
  readonly madeUp?: boolean;
  /** It configures the node, as an interval does. It is written like any control, but is listed apart and has no history. */
  readonly setting?: boolean;
  /** Another point of the same name takes its place, be that declared earlier or later. Its handle then does nothing. */
  readonly givesWay?: boolean;
} & (
  | {
      readonly type: "number";
      readonly unit?: string;
      /** A write outside the range is refused. A reading is passed on as it is. */
      readonly min?: number;
      readonly max?: number;
      /** A write must be a whole number of these from `min`, or else from 0. */
      readonly step?: number;
      /** It is a meter's running total, which only rises until the meter is reset. Default: as its kind has it. */
      readonly total?: boolean;
    }
  | { readonly type: "boolean" | "text" }
  | { readonly type: "choice"; readonly choices: readonly string[] }
);

/** The values of a point with this spec. */
export type ValueOf<Spec extends PointSpec> = Spec extends { readonly choices: readonly (infer Choice)[] }
  ? Choice
  : { number: number; boolean: boolean; text: string; choice: string }[Spec["type"]];

/** A point as its node declared it. At the coordinator all its texts but the name came from the air: see `printable`. */
export type Point = PointSpec & {
  readonly name: string;
  /** True for a control. */
  readonly writable: boolean;
};

/** The name of the point that stands for its node where only one value is shown, as in `rum nodes`. */
export const MAIN_POINT = "reading";

/** The name of the setting in which a node tells what it runs. @hidden */
export const VERSION_POINT = "node-version";

export const TYPES = ["number", "boolean", "text", "choice"] as const;
/** Of one node. */
export const MAX_POINTS = 128;
/** Of a text, and of each text in a declaration, as UTF-8. A write of that fits a frame under a key. */
export const MAX_TEXT_BYTES = 64;
const MAX_CHOICES = 64;

/** It is a part of URLs and MQTT topics as it stands. */
const NAME = /^[a-z][\w-]{0,31}$/i;
/** What a node's other topics and commands are called. */
const RESERVED = ["availability", "command", "name", "ping", "result", "wake"];
const KEYS = {
  all: ["type", "kind", "label", "madeUp", "setting", "givesWay", "initial"],
  number: ["unit", "min", "max", "step", "total"],
  choice: ["choices"],
  /** These say how to declare it, and are no part of the point. */
  local: ["givesWay", "initial"],
};

export const utf8 = (text: string): Uint8Array => new TextEncoder().encode(text);

export function cutTo(bytes: number, text: string): string {
  return text.slice(0, new TextEncoder().encodeInto(text, new Uint8Array(bytes)).read);
}

/** By which a write names its control. */
export const digestOfName = (name: string): number => fnv1a(utf8(name));

export function unitOf(point: Point): string {
  return point.type === "number" ? (point.unit ?? "") : "";
}

/** Whether it is a reading of a running total, as of energy, water or pulses. */
export function isTotal(point: Point): boolean {
  if (point.type !== "number" || point.writable) return false;
  return point.total ?? (point.kind === "count" || quantityOf(point)?.total === "always");
}

/** The name of the setting that holds the seconds between a point's reports. */
export function intervalSetting(name: string): string {
  const stem = name.length <= 23 ? name : `${name.slice(0, 15)}-${digestOfName(name).toString(36)}`;
  return `${stem}-interval`;
}

/** The point, with nothing but its own fields. @throws RangeError that says what is wrong with it. */
export function checkPoint(name: string, spec: PointSpec, writable: boolean): Point {
  const fault = faultIn(name, spec);
  if (fault !== undefined) throw new RangeError(`The point ${show(name)} ${fault}`);
  const fields = Object.entries(spec).filter(
    ([key, value]) => !KEYS.local.includes(key) && value !== undefined,
  );
  return { name, ...(Object.fromEntries(fields) as PointSpec), writable };
}

/** What keeps this from being a point, in words that follow its name. Programs in JavaScript can pass anything. */
export function faultIn(name: unknown, spec: unknown): string | undefined {
  if (typeof name !== "string" || !NAME.test(name))
    return "needs a name of up to 32 letters, digits, _ and -, with a letter first";
  if (RESERVED.includes(name)) return `has a reserved name. Avoid ${RESERVED.join(", ")}`;
  const { type, kind, label, madeUp, setting, unit, min, max, step, total, choices } = Object(spec) as Record<
    string,
    unknown
  >;
  if (!TYPES.some((each) => each === type)) return `needs a type: ${TYPES.join(", ")}`;
  const known = [...KEYS.all, ...(type === "number" || type === "choice" ? KEYS[type] : [])];
  const [unknown] =
    Object.entries(spec as object).find(([key, value]) => value !== undefined && !known.includes(key)) ?? [];
  if (unknown !== undefined)
    return `has no use for "${unknown}". As a ${String(type)} it takes ${known.join(", ")}`;
  for (const [key, text] of Object.entries({ kind, label, unit }))
    if (text !== undefined && !isShortText(text))
      return `needs as its ${key} a text of up to ${MAX_TEXT_BYTES} bytes`;
  for (const [key, flag] of Object.entries({ madeUp, setting, total }))
    if (flag !== undefined && typeof flag !== "boolean") return `needs true or false as ${key}`;
  if ([min, max].some((limit) => limit !== undefined && !Number.isFinite(limit)) || Number(min) > Number(max))
    return "needs finite numbers as min and max, the lower first";
  if (step !== undefined && !(Number.isFinite(step) && Number(step) > 0))
    return "needs a step of more than 0";
  if (type === "choice" && !areChoices(choices))
    return `needs from 1 to ${MAX_CHOICES} different choices, each a text of up to ${MAX_TEXT_BYTES} bytes`;
  return undefined;
}

/** Why a point cannot hold this, in words that follow its name. Only a write must keep to the range. */
export function objectionTo(value: unknown, point: Point, isWrite: boolean): string | undefined {
  const wanted = (what: string) => `takes ${what}, not ${show(value)}`;
  switch (point.type) {
    case "number": {
      const { min = -Infinity, max = Infinity } = point;
      if (typeof value !== "number" || !Number.isFinite(value)) return wanted("a number");
      if (!isWrite) return undefined;
      if (value < min || value > max) return wanted(value < min ? `at least ${min}` : `at most ${max}`);
      const [from, { step }] = [point.min ?? 0, point];
      const steps = step === undefined ? 0 : (value - from) / step;
      // 0.3 is a little under three steps of 0.1.
      return Math.abs(steps - Math.round(steps)) < 1e-6 + Math.abs(steps) * 1e-15
        ? undefined
        : wanted(`steps of ${step} from ${from}`);
    }
    case "boolean":
      return typeof value === "boolean" ? undefined : wanted("true or false");
    case "text":
      return typeof value === "string" && utf8(value).length <= MAX_TEXT_BYTES
        ? undefined
        : wanted(`a text of up to ${MAX_TEXT_BYTES} bytes`);
    case "choice":
      return point.choices.some((choice) => choice === value)
        ? undefined
        : wanted(`one of ${point.choices.join(", ")}`);
  }
}

const BOOLEANS = new Map(
  Object.entries({ true: true, on: true, 1: true, false: false, off: false, 0: false }),
);

/**
 * Reads a value for this point as a person types it: `21.5`, `on` or `OFF`, a choice in any case.
 *
 * @throws RangeError that says what the point takes.
 */
export function parsePointValue(point: Point, text: string): PointValue {
  const word = text.trim().toLowerCase();
  const value = {
    number: () => (/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/.test(word) ? Number(word) : text),
    boolean: () => BOOLEANS.get(word) ?? text,
    text: () => text,
    choice() {
      const choices = point.type === "choice" ? point.choices : [];
      return (
        choices.find((each) => each === text) ?? choices.find((each) => each.toLowerCase() === word) ?? text
      );
    },
  }[point.type]();
  const objection = objectionTo(value, point, true);
  if (objection !== undefined) throw new RangeError(`The point "${point.name}" ${objection}`);
  return value;
}

function isShortText(text: unknown): boolean {
  return typeof text === "string" && utf8(text).length <= MAX_TEXT_BYTES;
}

function areChoices(list: unknown): boolean {
  if (!Array.isArray(list) || list.length === 0 || list.length > MAX_CHOICES) return false;
  return new Set(list).size === list.length && list.every((text) => text !== "" && isShortText(text));
}

function show(value: unknown): string {
  return typeof value === "string" ? `"${printable(value.slice(0, 80))}"` : String(value);
}
