// What the API answers with about the log, alarms and limits.
import { type Alarm, type Limit, LOG_KINDS, type LogEntry } from "@rum-mesh/monitor";
import * as z from "zod";
import { pointValue } from "./views";

const time = z.string().meta({ format: "date-time" });
const iso = (milliseconds: number): string => new Date(milliseconds).toISOString();

export const logEntryView = z.object({
  time,
  kind: z.enum(LOG_KINDS),
  text: z.string().describe("It calls nodes by the names that they had then"),
  eui64: z.string().optional().describe("Of the node that it is about"),
  point: z.string().optional(),
  since: time
    .optional()
    .describe(
      "When the outage began that `lost` reports, or that `back` or `started` ends. For a join, when the node was last heard",
    ),
  behind: z
    .string()
    .optional()
    .describe("The EUI-64 of the router or coordinator whose outage has cut this node off"),
  by: z.string().optional().describe("Who asked for it"),
});

export const alarmView = z.object({
  id: z.number(),
  kind: z.enum(["limit", "lost", "stale", "battery", "radio"]),
  eui64: z.string(),
  node: z.string().describe("What the node was called when the alarm was raised"),
  point: z.string().optional(),
  limit: z.string().optional().describe("The limit's ID"),
  value: pointValue.optional().describe("That which was past the limit"),
  time: time.describe("When it began, however late that became known"),
  text: z.string(),
  acknowledged: z.object({ time, by: z.string() }).optional(),
});

export const limitView = z.object({
  id: z.string(),
  node: z
    .string()
    .optional()
    .describe("As it was given. Without it the limit holds for every node that has the point"),
  point: z.string(),
  above: z.number().optional(),
  below: z.number().optional(),
  equal: pointValue.optional(),
  for: z.number().describe("In seconds"),
  hysteresis: z.number(),
  configured: z.boolean().describe("It is from the configuration, and can only be changed there"),
  watching: z.array(z.number()).describe("The short addresses of the nodes that it holds for just now"),
});

/** Something that has happened. */
export type LogEntryView = z.infer<typeof logEntryView>;
/** An alarm that has not been cleared. */
export type AlarmView = z.infer<typeof alarmView>;
/** A limit on a point. */
export type LimitView = z.infer<typeof limitView>;

export function viewEntry({ since, ...entry }: LogEntry): LogEntryView {
  return { ...entry, time: iso(entry.time), ...(since !== undefined && { since: iso(since) }) };
}

export function viewAlarm({ acknowledged, ...alarm }: Alarm): AlarmView {
  return {
    ...alarm,
    time: iso(alarm.time),
    acknowledged: acknowledged && { ...acknowledged, time: iso(acknowledged.time) },
  };
}

export function viewLimit(
  { time, for: delay = 0, hysteresis = 0, ...limit }: Limit,
  watching: number[] = [],
): LimitView {
  return { ...limit, for: delay / 1e6, hysteresis, configured: time === undefined, watching };
}
