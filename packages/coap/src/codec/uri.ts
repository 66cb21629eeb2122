import { formatAddress, tryParseAddress } from "@rum-mesh/ipv6";
import type { Peer } from "../messaging/peer";
import { COAP_PORT } from "./message";
import type { CoapOptions } from "./options";

const URI = /^coap:\/\/\[([^\]]+)\](?::(\d+))?(\/[^?#]*)?(?:\?([^#]+)?)?$/i;

/** RFC 7252, 6.4. A node has no DNS, so the host is an address. */
export function parseUri(uri: string): { peer: Peer; options: CoapOptions } {
  const [, host = "", port = COAP_PORT, path = "/", query] = URI.exec(uri) ?? [];
  const address = tryParseAddress(host);
  if (address === undefined || !(Number(port) >= 1 && Number(port) <= 0xffff))
    throw new RangeError(`"${uri}" is not a URI such as coap://[2001:db8::1]/path?query`);
  return {
    peer: { address: formatAddress(address), port: Number(port) },
    options: { uriPath: segmentsOf(path), uriQuery: query?.split("&").map(decodeURIComponent) },
  };
}

export function segmentsOf(path: string): string[] {
  return path === "/" ? [] : path.slice(1).split("/").map(decodeURIComponent);
}

export function pathOf(segments: readonly string[] = []): string {
  return `/${segments.map(encodeURIComponent).join("/")}`;
}
