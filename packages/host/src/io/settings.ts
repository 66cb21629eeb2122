// What a node reads and switches, as options and in its file.
import { resolve } from "node:path";
import type { SettingsTable } from "@rum-mesh/command-line";
import { expecting, flag, keyword, list, number, section, time } from "@rum-mesh/config-file";
import * as z from "zod";
import { gpioLine } from "../board";
import { text } from "../kinds";

const any = number(-1e15, 1e15);
const value = z.union([z.number(), z.boolean(), z.string()], expecting("a number, on or off, or a text"));
const common = {
  name: text("soil"),
  file: text("/sys/class/thermal/thermal_zone0/temp").optional(),
  gpio: gpioLine.optional(),
  activeLow: flag.optional(),
  unit: text("°C").optional(),
  kind: text("temperature").optional(),
  label: text("Soil, north").optional(),
};

/** `NAME=FILE` and `NAME=gpio:LINE` are short for the map, and `auto` for `auto=/sys`. */
function entry<Shape extends z.ZodRawShape>(shape: Shape, sources: readonly string[]) {
  return z
    .preprocess((given, context) => {
      if (typeof given !== "string") return given;
      const [, name, source = ""] =
        /^([^=]*?)\s*=\s*(.+)$/.exec(/^auto$/i.test(given) ? "auto=/sys" : given) ?? [];
      const [, key = "file", place = source] = /^(gpio|pulses):(.*)/i.exec(source) ?? [];
      if (name === undefined)
        context.issues.push({
          code: "custom",
          message: `"${given}" is not a name, = and a file`,
          input: given,
        });
      return { name, [key.toLowerCase()]: place };
    }, section(shape))
    .refine(
      (given) => sources.filter((key) => Reflect.get(given, key) !== undefined).length === 1,
      `needs one of ${sources.join(", ")}`,
    );
}

function anchor(given: { readonly file?: string }, folder: string): object {
  return given.file === undefined ? given : { ...given, file: resolve(folder, given.file) };
}

export const IO_SETTINGS = {
  sensor: {
    value: "name=source",
    help: "report a file, gpio:LINE or pulses:LINE as a point; `auto` reports all that the kernel has",
    schema: entry(
      {
        ...common,
        pulses: gpioLine.optional(),
        debounce: time().optional(),
        type: keyword(["number", "boolean", "text"]).optional(),
        scale: any.optional(),
        offset: any.optional(),
        interval: time({ positive: true }).optional(),
        change: z
          .union([z.boolean(), number(0, 1e15)], expecting("true, or how much a number must change"))
          .optional(),
        total: flag.optional(),
        calibrate: flag.optional(),
      },
      ["file", "gpio", "pulses"],
    ),
    many: true,
    anchor,
  },
  output: {
    value: "name=target",
    help: "make gpio:LINE or a writable file a control, which starts off",
    output: true,
    schema: entry(
      {
        ...common,
        type: keyword(["boolean", "number", "text", "choice"]).optional(),
        min: any.optional(),
        max: any.optional(),
        step: any.optional(),
        choices: list(text("eco"), "[eco, boost]").optional(),
        initial: value.optional(),
        safe: value.optional(),
      },
      ["file", "gpio"],
    ),
    many: true,
    anchor,
  },
} satisfies SettingsTable;

export type SensorSetting = z.output<typeof IO_SETTINGS.sensor.schema>;
export type OutputSetting = z.output<typeof IO_SETTINGS.output.schema>;
