// The kinds of value that several settings share.
import { expecting, keyword, number, parsed } from "@rum-mesh/config-file";
import { parseEui64 } from "@rum-mesh/ieee802154";
import { parsePrefix } from "@rum-mesh/ipv6";
import * as z from "zod";

/** @hidden */
export const whole = (min: number, max: number) => number(min, max, { whole: true });

/** Text that `parse` reads. YAML takes digits alone for a number, which here is text too. */
export function textAs<T>(example: string, parse: (text: string) => T) {
  return z.preprocess(
    (value) => (Number.isSafeInteger(value) ? String(value) : value),
    parsed(example, (given) => {
      if (given === "") throw new RangeError(`is empty: give text such as "${example}"`);
      return parse(given);
    }),
  );
}

/** @hidden */
export const text = (example: string) => textAs(example, (given) => given);

/** @hidden */
export const path = (value: string, help: string) =>
  ({ value, help, schema: text("folder/name"), path: true }) as const;

/** @hidden */
export const port = z.unknown().transform((value, context) => {
  if (value === false || (typeof value === "string" && value.toLowerCase() === "off")) return "off" as const;
  const result = whole(0, 0xffff).safeParse(value);
  if (result.success) return result.data;
  const message = expecting("a port from 1 to 65535, 0 for any that is free, or off").error({ input: value });
  context.issues.push({ code: "custom", message, input: value });
  return z.NEVER;
});

/** @hidden */
export const eui64 = parsed("02:00:00:00:00:00:00:01", parseEui64);

/** @hidden */
export const prefix = parsed("2001:db8:1e1:1::/64", (given) => (parsePrefix(given), given));

/** @hidden */
export const compression = {
  value: "dialect",
  help: "speak only hc01, as Atmel's firmware does, or only rfc6282 (default: both)",
  schema: keyword(["hc01", "rfc6282"]),
};
