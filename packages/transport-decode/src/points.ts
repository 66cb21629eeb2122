import { printable, toHex } from "@rum-mesh/bytes";
import { decodePointsMessage, type PointsMessage, type PointValue } from "@rum-mesh/points";
import { byteCount, flag, quote, words } from "./text";
import type { DecodedFrame } from "./types";

/** A point goes by its number here: only its node's declarations have its name. */
export function explainPoints(out: DecodedFrame, payload: Uint8Array): void {
  const message = decodePointsMessage(payload);
  if (message.kind === "malformed") return flag(out, message.reason);
  out.points =
    "samples" in message
      ? { ...message, samples: message.samples.map(({ summary, ...sample }) => ({ ...sample, ...summary })) }
      : "bytes" in message
        ? { ...message, bytes: toHex(message.bytes) }
        : { ...message };
  out.summary = printable(`points: ${words(message.kind)}${details(message)}`);
}

function details(message: PointsMessage): string {
  const text = (value: PointValue | undefined) =>
    typeof value === "string" ? quote(value) : String(value ?? "none");
  if ("samples" in message)
    return message.samples.map(({ index, value }) => ` #${index}=${text(value)}`).join("");
  if (message.kind === "write") return ` ${text(message.value)}`;
  if (message.kind === "status") return `, has ${message.first} to ${message.end}`;
  if (message.kind === "ack") return message.isOnHold ? ", on hold" : `, stored to ${message.stored}`;
  if (message.kind === "fetch") return ` ${message.from} to ${message.to}`;
  if (message.kind === "name") return ` ${quote(message.name)}`;
  if ("bytes" in message) return `, ${byteCount(message.bytes)} from ${message.offset} of ${message.length}`;
  return "reason" in message && message.reason ? `, ${quote(message.reason)}` : "";
}
