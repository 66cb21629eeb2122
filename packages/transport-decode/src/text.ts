import { decodeText, printable, toHex } from "@rum-mesh/bytes";
import { type Address, formatEui64 } from "@rum-mesh/ieee802154";
import { formatAddress } from "@rum-mesh/ipv6";
import type { DecodedFrame } from "./types";

/** A summary shows at most this many bytes of a payload. */
const PREVIEW = 40;

/** Keeps results, because a capture names the same few things again and again. Past 4,096 it starts afresh. */
function remembered<Key>(make: (key: Key) => string): (key: Key) => string {
  const known = new Map<Key, string>();
  return (key) => {
    let text = known.get(key);
    if (text !== undefined) return text;
    if (known.size === 4096) known.clear();
    known.set(key, (text = make(key)));
    return text;
  };
}

export const addressText = remembered((address: Address | undefined) => {
  if (address === undefined) return "";
  return typeof address === "bigint" ? formatEui64(address) : `0x${address.toString(16).padStart(4, "0")}`;
});

export const ipv6Text = remembered(formatAddress);

export function addressField(address: Address | undefined): string | number | undefined {
  return typeof address === "bigint" ? addressText(address) : address;
}

/** From kebab case or camel case. */
export const words = remembered((name: string) => name.replace(/-|(?=[A-Z])/g, " ").toLowerCase());

export function quote(text: string): string {
  return printable(JSON.stringify(text));
}

export function byteCount({ length }: Uint8Array): string {
  return length === 1 ? "1 byte" : `${length} bytes`;
}

/** The start of a payload: as text if it is that, and else as hex. */
export function preview(payload: Uint8Array): string {
  if (payload.length === 0) return "empty";
  const isText = payload.every((byte) => (byte >= 0x20 && byte < 0x7f) || byte === 0x0a || byte === 0x0d);
  const shown = payload.slice(0, isText ? PREVIEW : PREVIEW / 2);
  return `${byteCount(payload)}: ${isText ? quote(decodeText(shown)) : toHex(shown)}${shown.length < payload.length ? "…" : ""}`;
}

/** Notes why a frame cannot be read further. */
export function flag(out: DecodedFrame, problem: string): void {
  out.problem = problem;
  out.summary = `${out.summary} [${words(problem)}]`.trimStart();
}
