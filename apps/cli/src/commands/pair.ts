import { setTimeout as sleep } from "node:timers/promises";
import { printable } from "@rum-mesh/bytes";
import { nodeCrypto } from "@rum-mesh/crypto-node";
import { makePairingCode, parsePairingCode } from "@rum-mesh/mac";
import type { NodeView, PairingCodeView, PairingView } from "@rum-mesh/transport-http";
import { Command, Option } from "commander";
import { attempt, UsageError } from "../errors";
import { wholeNumber } from "../options";
import { type Entry, isCode, readCodes } from "../pairing/list";
import { formatTable, plural } from "../views/table";
import { call, type ClientOptions, printJson, withClientOptions } from "../web/client";

const POLL_MS = 200;
const USUAL_WAIT_SECONDS = 60;

interface PairOptions extends ClientOptions {
  readonly name?: string;
  readonly file?: string;
  readonly timeout: number;
  readonly withdraw?: string;
  readonly new?: number;
}

/** How a code stands, with the short address of its node once that has joined. */
type Outcome = Omit<PairingCodeView, "state"> & {
  readonly state: PairingCodeView["state"] | "withdrawn";
  readonly address: number | null;
};

export function pairCommand(): Command {
  const command = new Command("pair")
    .description("let nodes into a running network by their pairing codes; with none, show who is waiting")
    .argument("[codes...]", "from each node's log or label")
    .addOption(new Option("--name <text>", "name the node").conflicts("file"))
    .option("--file <file>", "take the codes from this file: a line for each, as CODE or CODE,NAME")
    .addOption(
      new Option("--timeout <seconds>", "how long to wait for the nodes. Their codes stay good after that")
        .argParser(wholeNumber(0, 86_400))
        .default(USUAL_WAIT_SECONDS),
    )
    .addOption(
      new Option("--withdraw <id>", "take back a code that has not been used").conflicts(["name", "file"]),
    )
    .addOption(
      new Option("--new [count]", "only print new codes, for nodes' --pairing-code-file")
        .argParser(wholeNumber(1, 10_000))
        .preset("1")
        .conflicts(["name", "file", "withdraw"]),
    );
  return withClientOptions(command).action(async (words: string[], options: PairOptions) => {
    if (words.length > 0 && (options.new ?? options.withdraw ?? options.file) !== undefined)
      throw new UsageError("Give codes, or one of --file, --withdraw and --new");
    if (options.new !== undefined) return printNew(options.new, options);
    if (options.withdraw !== undefined)
      await call(options, "DELETE", `pairing/codes/${idOf(options.withdraw)}`);
    const entries =
      options.file === undefined ? entriesOf(words, options.name) : await readCodes(options.file);
    await (entries.length > 0 ? pair(entries, options) : list(options));
  });
}

function printNew(count: number, { json }: ClientOptions): void {
  const codes = Array.from({ length: count }, () => makePairingCode(nodeCrypto()));
  if (json) printJson(codes);
  else console.log(codes.join("\n"));
}

/** An ID goes into a URL, where a code must not. */
function idOf(text: string): string {
  if (/^\w{1,20}$/.test(text)) return text.toLowerCase();
  throw new UsageError("--withdraw takes a code's ID, which rum pair lists");
}

function entriesOf(words: readonly string[], name: string | undefined): Entry[] {
  // One code may have been typed with spaces between its groups.
  const texts =
    words.length > 1 && !words.some(isCode) && words.every(({ length }) => length < 20)
      ? [words.join("")]
      : words;
  if (name !== undefined && texts.length !== 1)
    throw new UsageError("--name is for one code. For several, give --file with a name after each");
  const codes = texts.map((text, i) =>
    attempt(() => parsePairingCode(text), texts.length > 1 ? `Code ${i + 1}: ` : ""),
  );
  return Array.from(new Set(codes), (code) => ({ code, name }));
}

async function pair(entries: readonly Entry[], options: PairOptions): Promise<void> {
  const outcomes = new Map<string, Outcome>();
  const tell = (text: string) => options.json ?? console.log(text);
  async function update(views: readonly PairingCodeView[], describe: (outcome: Outcome) => string) {
    const fresh = views.filter(({ id, state }) => state === "joined" && outcomes.get(id)?.state !== "joined");
    const nodes = fresh.length > 0 ? await call<NodeView[]>(options, "GET", "nodes") : [];
    for (const view of views) {
      const node = nodes.find(({ eui64 }) => eui64 === view.eui64);
      if (outcomes.get(view.id)?.state === "joined") continue;
      const outcome = { ...view, name: node ? node.name : view.name, address: node?.address ?? null };
      outcomes.set(view.id, outcome);
      if (view.state === "joined") tell(describe(outcome));
    }
  }

  const given: PairingCodeView[] = [];
  for (const entry of entries) given.push(await call(options, "POST", "pairing/codes", entry));
  await update(
    given,
    (node) => `${labelOf(node)} was paired with that code before, and is node ${node.address}.`,
  );
  const open = () => [...outcomes.values()].filter(({ state }) => state === "pending");
  if (open().length > 0 && options.timeout > 0)
    console.error(
      `Waiting up to ${options.timeout} s for ${plural(open().length, "node")}. Ctrl-C withdraws nothing.`,
    );
  for (const end = Date.now() + 1000 * options.timeout; open().length > 0 && Date.now() < end;) {
    await sleep(POLL_MS);
    const { codes } = await call<PairingView>(options, "GET", "pairing");
    const ours = codes.filter(({ id }) => outcomes.has(id));
    await update(ours, (node) => `${labelOf(node)} is paired, and has joined as node ${node.address}.`);
    for (const outcome of open())
      if (!ours.some(({ id }) => id === outcome.id))
        outcomes.set(outcome.id, { ...outcome, state: "withdrawn" });
  }

  for (const outcome of outcomes.values()) {
    const code = `Code ${outcome.id}${outcome.name ? ` (${printable(outcome.name)})` : ""}`;
    if (outcome.state === "pending") tell(`${code} is pending: no node has joined with it yet.`);
    if (outcome.state !== "withdrawn") continue;
    tell(`${code} has been withdrawn.`);
    process.exitCode = 1;
  }
  if (options.json) printJson([...outcomes.values()]);
  if (open().length > 0)
    console.error(`A node is let in whenever it is on and in range. "rum pair" shows how that stands.`);
}

function labelOf({ eui64, name }: Outcome): string {
  return name ? `${printable(name)} (${eui64})` : String(eui64);
}

async function list(options: ClientOptions): Promise<void> {
  const view = await call<PairingView>(options, "GET", "pairing");
  if (options.json) {
    printJson(view);
    return;
  }
  if (!view.keyed) {
    console.log("The network is open, so nodes join it without pairing.");
    return;
  }
  const rows = [
    ...view.waiting.map(({ eui64, parent, since }) => [
      "waiting",
      eui64,
      `near node ${parent}, since ${since}`,
    ]),
    ...view.codes
      .filter(({ state }) => state === "pending")
      .map(({ id, name }) => ["pending code", id, printable(name ?? "")]),
  ];
  console.log(formatTable(rows) || "No node is waiting, and no code is pending.");
}
