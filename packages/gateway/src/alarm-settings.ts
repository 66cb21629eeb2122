import type { SettingsTable } from "@rum-mesh/command-line";
import { number, section, time } from "@rum-mesh/config-file";
import { causeOf } from "@rum-mesh/core";
import { text } from "@rum-mesh/host";
import { checkLimit } from "@rum-mesh/monitor";
import * as z from "zod";

const SHORT_FORM = /^(?:(.+)\/)?([a-z][\w-]*) *([<>=]) *([^=\s].*)$/i;
const WORDS: Record<string, string> = { ">": "above", "<": "below", "=": "equal" };
const LARGEST = 1e15;

const limit = z.preprocess(
  (given, context) => {
    if (typeof given !== "string") return given;
    const [, node, point, sign = "", value] = SHORT_FORM.exec(given) ?? [];
    const word = WORDS[sign];
    if (word) return { ...(node !== undefined && { node }), point, [word]: value };
    context.issues.push({
      code: "custom",
      message: `must be like "Freezer/temperature>-15", not "${given}"`,
      input: given,
    });
    return z.NEVER;
  },
  section({
    node: text("Freezer").optional(),
    point: text("temperature"),
    above: number(-LARGEST, LARGEST).optional(),
    below: number(-LARGEST, LARGEST).optional(),
    equal: z
      .union([z.number(), z.boolean(), z.string()], { error: "must be a number, true, false or a text" })
      .optional(),
    for: time({ years: 1 }).optional(),
    hysteresis: number(0, LARGEST).optional(),
  }).superRefine((spec, context) => {
    try {
      checkLimit(spec);
    } catch (error) {
      context.addIssue({ code: "custom", message: causeOf(error) });
    }
  }),
);

/** The message never repeats the URL, for that may hold a token. */
const NO_URL = "must be a URL that begins with http:// or https://";

export const ALARM_SETTINGS = {
  limit: {
    value: "limit",
    help: "raise an alarm past this, such as 'Freezer/temperature>-15'; in a file also with a time and hysteresis",
    schema: limit,
    many: true,
  },
  notify: {
    value: "url",
    help: "post each alarm and its end to this webhook or ntfy topic",
    schema: z
      .string({ error: NO_URL })
      .refine((url) => /^https?:\/\//i.test(url) && URL.canParse(url), NO_URL),
  },
} satisfies SettingsTable;
