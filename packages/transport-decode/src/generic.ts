// Frames of plain 802.15.4.
import type { Frame } from "@rum-mesh/ieee802154";
import { addressField, addressText, byteCount } from "./text";
import type { DecodedFrame } from "./types";

/** From 1 (802.15.4-2006, table 82). */
const COMMANDS = [
  "association request",
  "association response",
  "disassociation notification",
  "data request",
  "PAN ID conflict notification",
  "orphan notification",
  "beacon request",
  "coordinator realignment",
  "GTS request",
];

export function explainFrame(frame: Frame): DecodedFrame {
  const { kind, version, sequence, secured, ackRequest, framePending, destinationPanId, sourcePanId } = frame;
  return {
    protocol: "802.15.4",
    source: addressText(frame.source),
    destination: addressText(frame.destination),
    summary: summariseFrame(frame),
    mac: {
      kind,
      version,
      sequence,
      secured,
      ackRequest,
      framePending,
      destinationPanId,
      destination: addressField(frame.destination),
      sourcePanId,
      source: addressField(frame.source),
    },
  };
}

export function summariseFrame({ kind, sequence, secured, payload }: Frame): string {
  if (kind === "ack") return `ACK ${sequence}`;
  const command = kind === "command" && !secured ? COMMANDS[(payload[0] ?? 0) - 1] : undefined;
  return command ?? `${kind}, ${byteCount(payload)}`;
}
