import { printable, toHex } from "@rum-mesh/bytes";
import { type Block, type CoapOptions, decodeCoap } from "@rum-mesh/coap";
import { flag, preview } from "./text";
import type { DecodedFrame, Field } from "./types";

export function explainCoap(out: DecodedFrame, datagram: Uint8Array): void {
  const message = decodeCoap(datagram);
  out.protocol = "CoAP";
  if (message.kind === "malformed") {
    out.summary = preview(datagram);
    return flag(out, message.reason);
  }
  const { type, code, id, token, options, payload } = message;
  const fields = Object.entries(options).map(([name, value]) => [name, fieldOf(value)] as const);
  out.coap = { type, code, id, token: toHex(token), ...Object.fromEntries(fields), payload: toHex(payload) };
  const parts = [`${type} ${code === "0.00" ? "empty" : code}${targetOf(options)}`, `id ${id}`];
  if (options.observe !== undefined) parts.push(`observe ${options.observe}`);
  for (const name of ["block1", "block2"] as const)
    if (options[name]) parts.push(`${name} ${blockText(options[name])}`);
  if (payload.length > 0) parts.push(preview(payload));
  out.summary = printable(parts.join(", "));
}

function targetOf({ uriPath, uriQuery }: CoapOptions): string {
  return (uriPath ? ` /${uriPath.join("/")}` : "") + (uriQuery ? `?${uriQuery.join("&")}` : "");
}

function blockText({ index, more, size }: Block): string {
  return `${index}/${Number(more)}/${size}`;
}

function fieldOf(value: unknown): Field {
  if (value instanceof Uint8Array) return toHex(value);
  return Array.isArray(value) ? value.map(fieldOf) : (value as Field);
}
