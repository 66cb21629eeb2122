// The kinds of value in a file, each with the message for a wrong one.
import * as z from "zod";
import { suggest } from "./suggest";

// Without flags, so that the JSON Schema can hold the same pattern.
const TIME = /^\s*(\d+(?:\.\d+)?|\.\d+)\s*([mM]?[sS]|[mM][iI][nN]|[hH]|[dD])\s*$/;
const MICROSECONDS: Record<string, number> = { ms: 1e3, s: 1e6, min: 60e6, h: 3600e6, d: 86400e6 };
/** More errors about one map would tell nothing new, and each suggestion takes time. */
const MAX_UNKNOWN_KEYS = 20;
/** Virtual time stays exact far beyond that. */
const YEAR = 366 * 24 * 3600e6;

/** An error for a value that is not `wanted`, or is not there at all. @hidden */
export function expecting(wanted: string) {
  return {
    error: ({ input }: { input?: unknown }) =>
      input === undefined ? `is missing: give ${wanted}` : `must be ${wanted}, not ${show(input)}`,
  };
}

function show(value: unknown): string {
  if (value === null) return "empty";
  if (typeof value === "object") return Array.isArray(value) ? "this list" : "a map of keys";
  return typeof value === "number" ? String(value) : JSON.stringify(value).slice(0, 60);
}

/** A map with exactly these keys, in any letter case. A key with no value counts as left out. */
export function section<Shape extends z.ZodRawShape>(shape: Shape) {
  const keys = Object.keys(shape);
  const spellings = new Map(keys.map((key) => [key.toLowerCase(), key]));
  const wanted = expecting(`a map with keys such as ${keys.slice(0, 3).join(", ")}`);
  return z.preprocess(
    (value, context) => {
      if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
      const known: Record<string, unknown> = {};
      for (const [given, item] of Object.entries(value).slice(0, keys.length + MAX_UNKNOWN_KEYS)) {
        const key = spellings.get(given.toLowerCase());
        const message =
          key === undefined ? `is not a key here: ${suggestKey(given, shape)}` : "is given twice";
        if (key === undefined || key in known)
          context.issues.push({ code: "custom", message, input: item, path: [given] });
        else if (item !== null) known[key] = item;
      }
      return known;
    },
    z.strictObject(shape, wanted),
  );
}

/** A key may be spelt right, and belong one level down. */
function suggestKey(given: string, shape: z.ZodRawShape): string {
  const near = suggest(given, Object.keys(shape));
  for (const [key, schema] of near.startsWith("did") ? [] : Object.entries(shape)) {
    const inner = keysOf(schema).find((each) => each.toLowerCase() === given.toLowerCase());
    if (inner !== undefined) return `did you mean "${key}.${inner}"?`;
  }
  return near;
}

function keysOf({ _zod: { def } }: z.core.$ZodType): string[] {
  const { shape, innerType, out } = def as {
    shape?: object;
    innerType?: z.core.$ZodType;
    out?: z.core.$ZodType;
  };
  const inner = innerType ?? out;
  return shape ? Object.keys(shape) : inner ? keysOf(inner) : [];
}

/** One of these words, in any letter case. */
export function keyword<const Words extends readonly [string, ...string[]]>(words: Words) {
  return z.preprocess(
    (value) => (typeof value === "string" ? value.trim().toLowerCase() : value),
    z.enum(words, {
      error: (issue) =>
        typeof issue.input === "string"
          ? `cannot be "${issue.input}": ${suggest(issue.input, words)}`
          : expecting(`one of ${words.join(", ")}`).error(issue),
    }),
  );
}

/** A number in this range. JSON has no hex, so a string of digits also counts. */
export function number(min: number, max: number, { whole = false } = {}) {
  const wanted = expecting(`a ${whole ? "whole " : ""}number from ${min} to ${max}`);
  return z.preprocess(
    (value) =>
      typeof value === "string" && /^\s*(0x[\da-f]+|[-+]?\d+(\.\d+)?)\s*$/i.test(value)
        ? Number(value)
        : value,
    (whole ? z.int(wanted) : z.number(wanted)).min(min, wanted).max(max, wanted),
  );
}

/** A number with a unit, as microseconds. */
export function time({ positive = false, years = 1 } = {}) {
  const wanted = expecting("a time with its unit (ms, s, min, h or d), such as 10s");
  return z
    .string(wanted)
    .regex(TIME, wanted)
    .transform((text) => {
      const [, count = "", unit = ""] = TIME.exec(text) ?? [];
      return Math.round(Number(count) * (MICROSECONDS[unit.toLowerCase()] ?? NaN));
    })
    .refine((value) => value <= years * YEAR, `must be at most ${years === 1 ? "a year" : `${years} years`}`)
    .refine((value) => !positive || value >= 1000, "must be at least 1ms");
}

/** Text that `parse` turns into a value, or refuses by throwing the reason. @hidden */
export function parsed<T>(example: string, parse: (text: string) => T) {
  // It does not show the wrong value, which may be a secret.
  return z.string({ error: `must be text in quotes, such as "${example}"` }).transform((text, context) => {
    try {
      return parse(text);
    } catch (error) {
      context.issues.push({ code: "custom", message: (error as Error).message, input: text });
      return z.NEVER;
    }
  });
}

/** A list of these items. The example is for the error. */
export function list<Item extends z.ZodType>(item: Item, example: string) {
  return z.array(item, expecting(`a list such as ${example}`));
}

/** True or false. */
export const flag = z.boolean(expecting("true or false"));

/** A file or package of plugins: its name, or `{ use, with }` to give it options. @hidden */
export const pluginUse = z.preprocess(
  (value) => (typeof value === "string" ? { use: value } : value),
  section({
    use: z.string(expecting("a file such as ./soil.ts, or a package's name")).trim().min(1, "is empty"),
    with: z.record(z.string(), z.unknown(), expecting("a map of options, such as { pin: 4 }")).optional(),
  }),
);
