import { setTimeout as sleep } from "node:timers/promises";
import type { KeyView, NodeView } from "@rum-mesh/transport-http";
import { Command, Option } from "commander";
import { wholeNumber } from "../options";
import { formatTable, plural } from "../views/table";
import { call, type ClientOptions, findNode, labelOf, printJson, withClientOptions } from "../web/client";

const POLL_MS = 500;
/** For a node to show its identity, besides one period if it sleeps. */
const SURVEY_SECONDS = 8;

type Holder = KeyView["nodes"][number];

const OBSTACLES: Record<NonNullable<Holder["obstacle"]>, string> = {
  unknown: "has shown no identity: it has been off or out of reach since it joined",
  unconfirmed: "has a new identity. If that is really your node, give --trust for it",
  bound: "takes keys from a former coordinator, until it is restarted",
};
const PHASES = { "handing-out": "Handing out the new key", switching: "Switching to it", done: "Done" };

interface RekeyOptions extends ClientOptions {
  readonly exclude?: string[];
  readonly trust?: string[];
  readonly force?: boolean;
  readonly wait?: number;
  readonly status?: boolean;
}

export function rekeyCommand(): Command {
  const command = new Command("rekey")
    .description("change the key of a running network, or go on watching a change that is under way")
    .option("--exclude <node...>", "remove these nodes, and keep the new key from them")
    .option("--trust <node...>", "believe the new identity of these nodes")
    .option("--force", "go on although that cuts off nodes that cannot follow")
    .option(
      "--wait <seconds>",
      "how long each phase waits for a node (default: 120, or three of its sleep periods)",
      wholeNumber(1, 86_400),
    )
    .addOption(
      new Option("--status", "only show which nodes have the key").conflicts(["exclude", "force", "wait"]),
    );
  return withClientOptions(command).action(rekey);
}

async function rekey(options: RekeyOptions): Promise<void> {
  const { force, wait } = options;
  const identify = (nodes: string[] = []) =>
    Promise.all(nodes.map(async (node) => (await findNode(options, node)).eui64));
  const exclude = await identify(options.exclude);
  for (const node of await identify(options.trust)) await call(options, "PUT", `key/trusted/${node}`);
  let status = await call<KeyView>(options, "GET", "key");
  if (options.status) {
    show(options, status);
    return;
  }

  if (status.phase === "done" || exclude.length > 0) {
    const left = await survey(options, exclude);
    const names = formatTable(left.map(rowOf), "  ");
    if (left.length > 0 && !force)
      throw new Error(
        `Nothing has changed, for ${plural(left.length, "node")} could not follow to a new key:\n${names}\nMend that, or cut them off with --force.`,
      );
    if (left.length > 0) console.error(`These are cut off:\n${names}`);
    status = await call<KeyView>(options, "POST", "key/changes", { exclude, force, wait });
  }
  for (let said = ""; status.phase !== "done"; status = await call<KeyView>(options, "GET", "key")) {
    const line = `${PHASES[status.phase]}: ${tally(status)}`;
    if (line !== said) console.error((said = line));
    await sleep(POLL_MS);
  }
  show(options, status);
  if (!options.json)
    console.log("Pair a node that you add, or give it current.key from the coordinator's data folder.");
}

/** Gives the nodes that could not follow, once they have had time to answer. */
async function survey(options: ClientOptions, exclude: string[]): Promise<Holder[]> {
  const ask = async () =>
    (await call<KeyView>(options, "POST", "key/survey", { exclude })).nodes.filter(
      ({ obstacle }) => obstacle,
    );
  const silentOf = (nodes: Holder[]) =>
    nodes.filter(({ obstacle }) => obstacle !== "unconfirmed").map(({ eui64 }) => eui64);
  const first = await ask();
  const silent = silentOf(first);
  if (silent.length === 0) return first;

  const nodes = (await call<NodeView[]>(options, "GET", "nodes")).filter(({ eui64 }) =>
    silent.includes(eui64),
  );
  const seconds =
    SURVEY_SECONDS + Math.max(0, ...nodes.map(({ sleepPeriod, lost }) => (lost ? 0 : (sleepPeriod ?? 0))));
  console.error(`Asking ${plural(silent.length, "node")} who they are, for up to ${Math.ceil(seconds)} s`);
  for (const end = Date.now() + 1000 * seconds; Date.now() < end;) {
    const { nodes } = await call<KeyView>(options, "GET", "key");
    if (!nodes.some(({ eui64, obstacle }) => obstacle && silent.includes(eui64))) break;
    await sleep(POLL_MS);
  }
  return ask();
}

function show({ json }: ClientOptions, status: KeyView): void {
  if (json) return printJson(status);
  const { generation, phase, nodes } = status;
  const state = phase === "done" ? `The key has been changed ${plural(generation, "time")}` : PHASES[phase];
  console.log(`${formatTable(nodes.map(rowOf))}\n${state}: ${tally(status)}.`.trimStart());
}

function tally({ nodes }: KeyView): string {
  return `${nodes.filter(({ hasKey }) => hasKey).length} of ${plural(nodes.length, "node")} have it`;
}

function rowOf(node: Holder): string[] {
  const { eui64, hasKey, obstacle } = node;
  return [
    labelOf(node),
    eui64,
    obstacle ? OBSTACLES[obstacle] : hasKey ? "has the key" : "gets the key when it is back",
  ];
}
