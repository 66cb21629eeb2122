import { printable } from "@rum-mesh/bytes";
import type { AlarmView, LogEntryView } from "@rum-mesh/transport-http";
import { Command, InvalidArgumentError } from "commander";
import { wholeNumber } from "../options";
import { formatTable } from "../views/table";
import { call, type ClientOptions, NODE_HELP, printJson, withClientOptions } from "../web/client";

const [USUAL_LIMIT, MAX_LIMIT] = [100, 20_000];
const TIME_HELP = "12h, 7d, 22:00, 2027-01-31 or '2027-01-31 22:00'";

type LogOptions = ClientOptions & {
  readonly since?: string;
  readonly until?: string;
  readonly limit?: number;
};

export function logCommand(): Command {
  const command = new Command("log")
    .description("show what has happened in a running network, or to one node")
    .argument("[node]", NODE_HELP)
    .option("--since <time>", `from this time on: ${TIME_HELP}`, readTime)
    .option("--until <time>", "before this time", readTime)
    .option(
      "--limit <n>",
      `only the newest this many (default: ${USUAL_LIMIT}, or ${MAX_LIMIT} with --since)`,
      wholeNumber(1, MAX_LIMIT),
    );
  return withClientOptions(command).action(async (node: string | undefined, options: LogOptions) => {
    const { since, until, limit = since === undefined ? USUAL_LIMIT : MAX_LIMIT } = options;
    const fields = Object.entries({ node, since, until, limit: String(limit) });
    const query = new URLSearchParams(
      fields.filter((field): field is [string, string] => field[1] !== undefined),
    );
    const entries = await call<LogEntryView[]>(options, "GET", `log?${query.toString()}`);
    if (entries.length === limit)
      console.error(`These are the newest ${limit}. For others give --since or --until.`);
    if (options.json) printJson(entries);
    else if (entries.length === 0) console.error("The log has nothing for that time.");
    else console.log(entries.map(formatEntry).join("\n"));
  });
}

export function alarmsCommand(): Command {
  const command = new Command("alarms")
    .description("list the alarms of a running network that have not been cleared")
    .option(
      "--acknowledge <id>",
      "first note that you have seen this one",
      wholeNumber(1, Number.MAX_SAFE_INTEGER),
    );
  return withClientOptions(command).action(async (options: ClientOptions & { acknowledge?: number }) => {
    if (options.acknowledge) await call(options, "POST", `alarms/${options.acknowledge}/acknowledge`);
    const alarms = await call<AlarmView[]>(options, "GET", "alarms");
    const rows = alarms.map(({ id, time, acknowledged, text }) => [
      String(id),
      local(time),
      acknowledged ? "yes" : "no",
      printable(text),
    ]);
    if (options.json) printJson(alarms);
    else if (alarms.length === 0) console.error("There is no alarm.");
    else console.log(formatTable([["ID", "SINCE", "ACKNOWLEDGED", "ALARM"], ...rows]));
  });
}

function formatEntry({ time, kind, text, since }: LogEntryView): string {
  const beginning = kind === "lost" && since !== undefined ? ` (since about ${local(since)})` : "";
  return `${local(time)}  ${kind.padEnd(9)}  ${printable(text)}${beginning}`;
}

/** Sweden writes dates as ISO 8601 does. */
const local = (time: string | Date): string => new Date(time).toLocaleString("sv-SE");

/** How long ago is left to the network, which has its own clock. A time with no zone is this computer's. */
function readTime(given: string): string {
  const text = given.trim();
  if (/^\d+(\.\d+)? ?(s|m|min|h|d)$/.test(text)) return text;
  const isOfDay = /^\d\d?:\d\d(:\d\d)?$/.test(text);
  const full = isOfDay ? `${local(new Date()).slice(0, 10)} ${text.replace(/^\d:/, "0$&")}` : text;
  const [, date, clock = "00:00"] = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d.*))?$/.exec(full) ?? [];
  const time = new Date(`${date ?? ""}T${clock}`);
  // Date would take 30 February for a day in March.
  if (Number.isNaN(time.getTime()) || new Date(date ?? "").toISOString().slice(0, 10) !== date)
    throw new InvalidArgumentError(`Give a time such as ${TIME_HELP}.`);
  if (isOfDay && time.getTime() > Date.now()) time.setDate(time.getDate() - 1);
  return time.toISOString();
}
