import { formatEui64, tryParseEui64 } from "@rum-mesh/ieee802154";
import { LOG_KINDS } from "@rum-mesh/monitor";
import * as z from "zod";
import { logEntryView, viewEntry } from "../log-views";
import { type Operation, operation } from "../operation";
import type { Site } from "../site";

const [USUAL_LIMIT, MAX_LIMIT] = [1000, 20_000];
const UNITS = { s: 1000, m: 60_000, min: 60_000, h: 3_600_000, d: 86_400_000 };

/** A moment, given the present one. */
const moment = z
  .string()
  .transform((text, context) => {
    const [, count, unit] = /^(\d+(?:\.\d+)?) ?(s|m|min|h|d)$/.exec(text) ?? [];
    if (unit) return (now: number) => now - Number(count) * UNITS[unit as keyof typeof UNITS];
    // A plus in a query arrives as a space.
    const iso = text.replace(/(?<=T.*) (?=\d\d:\d\d$)/, "+");
    if (z.union([z.iso.datetime({ offset: true }), z.iso.date()]).safeParse(iso).success)
      return () => Date.parse(iso);
    const message = `must be a time such as 2027-01-31T22:00:00Z, or how long ago, such as 12h, not "${text}"`;
    context.issues.push({ code: "custom", message, input: text });
    return z.NEVER;
  })
  .optional();

export function logRoutes(site: Site): Operation[] {
  /** A node that has been removed still has its entries. */
  function eui64Of(node: string): string {
    const eui64 = tryParseEui64(node);
    return eui64 === undefined ? site.find(node).eui64 : formatEui64(eui64);
  }
  return [
    operation({
      id: "getLog",
      route: "GET /api/log",
      summary: "What has happened, oldest first",
      query: z.strictObject({
        node: z
          .string()
          .optional()
          .describe("Only this node's entries, and the coordinator's starts and stops"),
        since: moment.describe("From this time on: in ISO 8601, or how long ago, such as 12h"),
        until: moment.describe("Before this time"),
        kind: z
          .string()
          .transform((text) => text.split(","))
          .pipe(z.array(z.enum(LOG_KINDS)))
          .optional()
          .describe("Only these kinds, with commas between them"),
        limit: z.coerce
          .number()
          .int()
          .min(1)
          .max(MAX_LIMIT)
          .optional()
          .describe(`Only the newest this many. Default ${USUAL_LIMIT}`),
      }),
      answer: z.array(logEntryView),
      async handle({ query: { node, since, until, kind: kinds, limit = USUAL_LIMIT } }) {
        const [log, now] = [site.service("eventLog"), site.service("registry").now()];
        const eui64 = node === undefined ? undefined : eui64Of(node);
        return (await log.read({ eui64, kinds, since: since?.(now), until: until?.(now), limit })).map(
          viewEntry,
        );
      },
    }),
  ];
}
