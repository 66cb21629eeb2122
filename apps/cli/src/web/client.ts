import { once } from "node:events";
import { type IncomingMessage, request as requestHttp } from "node:http";
import { text } from "node:stream/consumers";
import { printable } from "@rum-mesh/bytes";
import type { NodeView } from "@rum-mesh/transport-http";
import { type Command, InvalidArgumentError, Option } from "commander";
import { UsageError } from "../errors";
import { wholeNumber } from "../options";

export const NODE_HELP = "a name, a short address, an EUI-64 or an IPv6 address";
/** The answers that blame the command line. */
const USAGE_STATUSES = [400, 404, 413];

/** What every command that talks to a running network takes. */
export interface ClientOptions {
  readonly web: number;
  readonly url?: URL;
  readonly json?: boolean;
}

export function withClientOptions(command: Command): Command {
  return command
    .option("--web <port>", "the network's port on this computer", wholeNumber(1, 65535), 8154)
    .addOption(
      new Option("--url <url>", "its address, if it runs elsewhere; its token is read from RUM_TOKEN")
        .argParser(readUrl)
        .conflicts("web"),
    )
    .option("--json", "print JSON");
}

function readUrl(given: string): URL {
  const full = given.includes("://") ? given : `http://${given}`;
  if (/^https?:/i.test(full) && URL.canParse(full)) return new URL(full);
  throw new InvalidArgumentError("Give an address such as http://192.0.2.1:8154.");
}

export function timeoutOption(help: string): Option {
  return new Option(
    "--timeout <seconds>",
    `${help} (default: 5, and two periods more if it sleeps)`,
  ).argParser((given) => {
    if (/^\d*\.?\d+ ?s?$/.test(given)) return parseFloat(given);
    throw new InvalidArgumentError("Give a number of seconds.");
  });
}

/** Calls the API. `fetch` would give up after five minutes, and a node can sleep for longer. */
export async function call<Answer = undefined>(
  { web, url = new URL(`http://127.0.0.1:${web}`) }: ClientOptions,
  method: string,
  path: string,
  body?: object,
): Promise<Answer> {
  const target = new URL(`${url.pathname.replace(/\/$/, "")}/api/${path}`, url);
  const token = process.env.RUM_TOKEN?.trim();
  const send = url.protocol === "https:" ? (await import("node:https")).request : requestHttp;
  // A server that is to close the connection does so before a refused body has all been sent, and its answer is lost.
  const headers = { connection: "keep-alive", ...(token && { authorization: `Bearer ${token}` }) };
  const request = send(target, { method, headers, agent: false });
  request.end(body instanceof Uint8Array ? body : JSON.stringify(body));

  const [response] = (await once(request, "response").catch((error: unknown) => {
    throw unreachable(url, error as NodeJS.ErrnoException);
  })) as [IncomingMessage];
  request.on("error", () => undefined);
  const { statusCode = 0 } = response;
  const answer = await text(response)
    .then((json) => (statusCode === 204 ? undefined : JSON.parse(json)) as unknown)
    .catch(() => {
      throw new Error(`What answers at ${url.origin} is not a RUM network: check --web or --url`);
    });
  if (statusCode < 300) return answer as Answer;

  if (statusCode === 401)
    throw new Error(`${token ? "That is not" : "Set RUM_TOKEN to"} the network's token`);
  const { error = `The network answered ${statusCode}` } = answer as { error?: string };
  // A command's user has sent a file, and knows of no body.
  const message = printable(body instanceof Uint8Array ? error.replace(/^body: (?=[A-Z])/, "") : error);
  throw new (USAGE_STATUSES.includes(statusCode) ? UsageError : Error)(message);
}

function unreachable({ origin }: URL, { code, message }: NodeJS.ErrnoException): Error {
  if (code !== "ECONNREFUSED") return new Error(`The connection to ${origin} failed: ${message}`);
  return new Error(
    `No network is running at ${origin}.\nStart one in another terminal with "rum up" or "rum coordinator", or say where it is with --web or --url.`,
  );
}

export function findNode(options: ClientOptions, node: string): Promise<NodeView> {
  // A path cannot carry these.
  if (/^\.{0,2}$/.test(node))
    throw new UsageError(`"${node}" cannot name a node here: use its short address`);
  return call(options, "GET", `nodes/${encodeURIComponent(node)}`);
}

export function labelOf({ name, address }: Pick<NodeView, "name" | "address">): string {
  return name === null ? `node ${address}` : printable(name);
}

/** JSON leaves some characters as they are that a terminal would act on. */
export function printJson(value: unknown): void {
  const escape = (character: string) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  console.log(JSON.stringify(value).replace(/[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu, escape));
}

/** Says why an answer will be slow. */
export function mentionSleep(node: NodeView): void {
  if (!node.sleepy) return;
  const period = node.sleepPeriod === null ? "" : ` for up to ${node.sleepPeriod} s`;
  console.error(`${labelOf(node)} sleeps${period}, and answers when it wakes.`);
}
