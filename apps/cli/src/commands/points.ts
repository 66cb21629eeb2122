import { printable } from "@rum-mesh/bytes";
import { suggest, time } from "@rum-mesh/config-file";
import { parsePointValue, type Point } from "@rum-mesh/points";
import type { PointView, WriteView } from "@rum-mesh/transport-http";
import { Command, InvalidArgumentError } from "commander";
import { UsageError } from "../errors";
import { formatTable } from "../views/table";
import {
  call,
  type ClientOptions,
  findNode,
  labelOf,
  mentionSleep,
  NODE_HELP,
  printJson,
  timeoutOption,
  withClientOptions,
} from "../web/client";

const USUAL_WAIT_SECONDS = 5;
/** That of the API. */
const LONGEST_WAIT_SECONDS = 86_400;

export function pointsCommand(): Command {
  const command = new Command("points")
    .description("list a node's readings and controls")
    .argument("<node>", NODE_HELP)
    .option("--all", "with all its settings (default: those that have been written to, and in JSON none)");
  return withClientOptions(command).action(
    async (given: string, options: ClientOptions & { readonly all?: boolean }) => {
      const node = await findNode(options, given);
      const points = [
        ...node.points,
        ...node.settings.filter(({ write }) => options.all ?? (write && !options.json)),
      ];
      if (options.json) printJson(points);
      else if (points.length === 0) console.error(`${labelOf(node)} has declared no points.`);
      else
        console.log(
          formatTable([["POINT", "VALUE", "TIME", "TAKES", "LAST WRITE", "INTERVAL"], ...points.map(row)]),
        );
    },
  );
}

export function setCommand(): Command {
  const command = new Command("set")
    .description("write to a node's control")
    .argument("<node>", NODE_HELP)
    .argument("<point>", "a control, or POINT-interval for the seconds between a reading's reports")
    .argument("<value>", "a number, on or off, a text or a choice")
    .addOption(timeoutOption("how long to wait for the node to confirm it"))
    .option(
      "--expires <time>",
      "it fails if it has not begun by then, such as 5min (default: never)",
      readExpiry,
    );
  return withClientOptions(command).action(set);
}

/** In seconds. */
function readExpiry(given: string): number {
  const { data } = time({ positive: true }).safeParse(/^[\d.]+$/.test(given) ? `${given}s` : given);
  if (data === undefined) throw new InvalidArgumentError("Give a time such as 30s, 5min or 2h.");
  return data / 1e6;
}

async function set(
  given: string,
  wanted: string,
  text: string,
  options: ClientOptions & { readonly timeout?: number; readonly expires?: number },
): Promise<void> {
  const node = await findNode(options, given);
  // A long name is shortened in that of its setting.
  const name = node.points.find((each) => `${each.name}-interval` === wanted)?.interval?.setting ?? wanted;
  const point = [...node.points, ...node.settings].find((each) => each.name === name);
  if (!point?.writable) {
    const controls = node.points.filter(({ writable }) => writable).map((each) => each.name);
    const mend = controls.length > 0 ? suggest(name, controls) : "it has none";
    throw new UsageError(`${labelOf(node)} has no control "${name}": ${mend}`);
  }
  const value = valueFor(point, text);
  const { timeout: wait = Math.min(USUAL_WAIT_SECONDS + 2 * (node.sleepPeriod ?? 0), LONGEST_WAIT_SECONDS) } =
    options;
  mentionSleep(node);
  const write = await call<WriteView>(options, "PUT", `nodes/${node.eui64}/points/${name}`, {
    value,
    wait,
    expires: options.expires,
  });
  if (options.json) printJson(write);
  else console.log(`${labelOf(node)}: ${name} ${printable(String(value))} is ${printable(standing(write))}`);
  if (write.state === "pending" && write.reason === null)
    console.error(`The coordinator goes on trying. "rum points ${node.address}" shows how it ends.`);
}

function valueFor({ min, max, step, ...point }: PointView, text: string): WriteView["value"] {
  try {
    return parsePointValue(
      { ...point, min: min ?? undefined, max: max ?? undefined, step: step ?? undefined } as Point,
      text,
    );
  } catch (error) {
    throw new UsageError((error as Error).message);
  }
}

export function describeValue({ value, unit, stale, madeUp, total, writable }: PointView): string {
  if (value === null) return writable ? "unknown" : stale ? "stale" : "-";
  return `${value} ${unit ?? ""}`.trim() + (total ? " (total)" : "") + (madeUp ? " (made up)" : "");
}

function standing({ state, reason }: WriteView): string {
  return reason === null ? state : `${state}: ${reason}`;
}

function row(point: PointView): string[] {
  const { name, time, writable, type, choices, min, max, step, write, reason, interval } = point;
  const range = min === null && max === null ? "" : ` ${min ?? ""}..${max ?? ""}`;
  return [
    name,
    describeValue(point) + (reason === null ? "" : `: ${reason}`),
    time ?? "-",
    writable ? (choices?.join(", ") ?? type + range + (step === null ? "" : ` by ${step}`)) : "-",
    write ? `${write.value}: ${standing(write)}` : "-",
    interval ? (interval.seconds === null ? "unknown" : `${interval.seconds} s`) : "-",
  ].map((cell) => printable(cell));
}
