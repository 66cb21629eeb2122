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
      ? { ...message, samples: message.samples.map((sample) => ({ ...sample })) }
      : "bytes" in message
        ? { ...message, bytes: toHex(message.bytes) }
        : message;
  out.summary = printable(`points: ${words(message.kind)}${details(message)}`);
}

function details(message: PointsMessage): string {
  const show = ({ index, value }: { index: number; value: PointValue | undefined }) =>
    ` #${index}=${typeof value === "string" ? quote(value) : String(value ?? "none")}`;
  if ("samples" in message) return message.samples.map(show).join("");
  if ("index" in message) return show(message);
  if ("bytes" in message) return `, ${byteCount(message.bytes)} from ${message.offset} of ${message.length}`;
  return "reason" in message ? `, ${quote(message.reason)}` : "";
}
