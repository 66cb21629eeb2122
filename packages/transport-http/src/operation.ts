import type { Context, Hono } from "hono";
import * as z from "zod";
import { joined } from "./bytes";
import { Refusal } from "./errors";

const MAX_JSON_BYTES = 64 * 1024;
const MAX_BINARY_BYTES = 16 * 1024 * 1024;

/** Stands for a body that is taken as it comes. */
export const BINARY = z.instanceof(Uint8Array);

export type SetHeader = (name: string, value: string) => void;

/** One thing that the API does. The checks on a request and its OpenAPI entry are both made from this. */
export interface Operation<Params = unknown, Query = unknown, Body = unknown, Answer = unknown> {
  readonly id: string;
  /** As in `GET /api/nodes/{node}`. */
  readonly route: `${"GET" | "POST" | "PUT" | "PATCH" | "DELETE"} /${string}`;
  readonly summary: string;
  readonly params?: z.ZodType<Params>;
  readonly query?: z.ZodType<Query>;
  readonly body?: z.ZodType<Body>;
  /** Of the body, if it may have more or less than is usual. */
  readonly maxBytes?: number;
  /** The schema of a JSON answer, or the media type of any other. Without it the answer is 204. */
  readonly answer?: z.ZodType<Answer> | `${string}/${string}`;
  /** Whether a JSON answer says that the work goes on, which makes it a 202. */
  isUnfinished?(answer: NoInfer<Answer>): boolean;
  /** The schema of such an answer, if it is not that of the others. */
  readonly unfinished?: z.ZodType;
  /** It changes a setting, and is answered when that is on the disk. */
  readonly stores?: boolean;
  /** Makes the answer a download. */
  readonly filename?: string;
  /** Those that an answer may have, with what they mean. */
  readonly headers?: Readonly<Record<string, string>>;
  handle(request: {
    params: Params;
    query: Query;
    body: Body;
    setHeader: SetHeader;
    /** Who asks, in words for the log. */
    by: string;
  }): NoInfer<Answer> | Promise<NoInfer<Answer>>;
}

/** Gives `handle` the types of the schemas. */
export function operation<Params, Query, Body, Answer>(
  definition: Operation<Params, Query, Body, Answer>,
): Operation {
  return definition;
}

export function mount(app: Hono, operation: Operation, stored: () => Promise<void>): void {
  const [method = "", path = ""] = operation.route.split(" ");
  app.on(method, path.replace(/\{(\w+)\}/g, ":$1"), (context) => answer(operation, context, stored));
}

export async function answer(
  operation: Operation,
  context: Context,
  stored: () => Promise<void>,
): Promise<Response> {
  const { req } = context;
  const result = await operation.handle({
    params: check(operation.params, req.param()),
    query: check(operation.query ?? z.strictObject({}), req.query()),
    body: operation.body && check(operation.body, await readBody(operation, context)),
    setHeader: context.header,
    by: senderOf(context),
  });
  if (operation.stores) await stored();
  if (operation.isUnfinished?.(result)) return context.json(result, 202);
  if (operation.answer === undefined) return context.body(null, 204);
  if (typeof operation.answer !== "string") return context.json(result);
  if (operation.filename)
    context.header("Content-Disposition", `attachment; filename="${operation.filename}"`);
  return context.body(result as string | ReadableStream, 200, { "Content-Type": operation.answer });
}

/** All clients share one token, so only their addresses tell them apart. Browsers say when a page calls its own server. */
function senderOf({ req, env }: Context): string {
  const { incoming } = (env ?? {}) as { incoming?: { socket: { remoteAddress?: string } } };
  const address = incoming?.socket.remoteAddress?.replace(/^::ffff:/, "");
  const isPage = req.header("sec-fetch-site") === "same-origin" || req.header("referer") !== undefined;
  return `${isPage ? "the dashboard" : "the API"}${address === undefined ? "" : ` from ${address}`}`;
}

/** The media type is not looked at, so that `curl -d` is enough. */
async function readBody({ body, maxBytes }: Operation, { req }: Context): Promise<unknown> {
  const bytes = await readAtMost(maxBytes ?? (body === BINARY ? MAX_BINARY_BYTES : MAX_JSON_BYTES), req.raw);
  if (body === BINARY) return bytes;
  try {
    return JSON.parse(new TextDecoder().decode(bytes).trim() || "{}");
  } catch (error) {
    throw new Refusal(400, `is not JSON (${(error as Error).message})`, "body");
  }
}

async function readAtMost(limit: number, { headers, body }: Request): Promise<Uint8Array> {
  const tooLarge = () => new Refusal(413, `must be at most ${limit} bytes`, "body");
  if (Number(headers.get("content-length")) > limit) throw tooLarge();
  const chunks: Uint8Array[] = [];
  let size = 0;
  // Cancelling the stream would close the connection before the refusal is sent.
  const reader = (body as ReadableStream<Uint8Array> | null)?.getReader();
  for (let read = await reader?.read(); read?.value; read = await reader?.read()) {
    if ((size += read.value.length) > limit) throw tooLarge();
    chunks.push(read.value);
  }
  return joined(chunks);
}

function check(schema: z.ZodType | undefined, value: unknown): unknown {
  const result = schema?.safeParse(value, {
    error: ({ input }) => (input === undefined ? "is missing" : undefined),
  });
  const issue = result?.error?.issues[0];
  if (!issue) return result?.data;
  if (issue.code === "unrecognized_keys")
    throw new Refusal(400, "is not a field of this request", [...issue.path, issue.keys[0]].join("."));
  throw new Refusal(400, issue.message, issue.path.join(".") || "body");
}
