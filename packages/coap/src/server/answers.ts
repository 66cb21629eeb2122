import { equalBytes } from "@rum-mesh/bytes";
import type { CoapHandler, CoapRequest, CoapResource, CoapResponse } from "../api";
import { classOf, type Code } from "../codec/message";
import { bytesOf } from "../codec/text";
import { checked } from "../messaging/messaging";

const USUAL_CODES = { GET: "2.05", POST: "2.04", PUT: "2.04", DELETE: "2.02" } as const;

export function refusal(code: Code, diagnostic?: string): CoapResponse {
  return { code, options: {}, payload: bytesOf(diagnostic) };
}

export function isSuccess({ code }: CoapResponse): boolean {
  return classOf(code) === 2;
}

/** What a resource says to a whole request (RFC 7252, 5.8 and 5.10). It rejects if its handler does. */
export async function answer(
  resource: CoapResource | undefined,
  request: CoapRequest,
): Promise<CoapResponse> {
  const handler = resource?.[request.method];
  if (!resource) return refusal("4.04", "Not found");
  if (!handler) return refusal("4.05", "Method not allowed");
  if (!(await meetsConditions(resource, request))) return refusal("4.12", "Precondition failed");

  const response = await call(handler, request);
  if (response.code !== "2.05") return response;
  const { contentFormat, etag: [etag] = [], maxAge } = response.options;
  if (contentFormat !== undefined && contentFormat !== (request.options.accept ?? contentFormat))
    return refusal("4.06", "Not acceptable");
  const isKnown = etag && request.options.etag?.some((known) => equalBytes(known, etag));
  return isKnown ? { ...refusal("2.03"), options: { etag: [etag], maxAge } } : response;
}

async function call(handler: CoapHandler, request: CoapRequest): Promise<CoapResponse> {
  const { code = USUAL_CODES[request.method], options = {}, payload } = await handler(request);
  const response = { code, options, payload: bytesOf(payload) };
  checked({ ...response, token: new Uint8Array(0) });
  return response;
}

async function meetsConditions({ GET }: CoapResource, request: CoapRequest): Promise<boolean> {
  const { ifMatch, ifNoneMatch } = request.options;
  if (!ifMatch && !ifNoneMatch) return true;
  const present = GET && (await call(GET, { ...request, method: "GET" }));
  if (present?.code === "4.04") return !ifMatch;
  const [etag = new Uint8Array(0)] = present?.options.etag ?? [];
  return !ifNoneMatch && (ifMatch ?? []).some((wanted) => wanted.length === 0 || equalBytes(wanted, etag));
}
