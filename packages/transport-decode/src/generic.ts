// Frames of plain 802.15.4.
import type { Frame, FrameHeader } from "@rum-mesh/ieee802154";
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

/** Half of all frames have one of these for their summary. */
const ACKS = Array.from({ length: 256 }, (_, sequence) => `ACK ${sequence}`);

/** All but the summary. */
export function explainHeader(frame: FrameHeader): DecodedFrame {
  const { kind, version, sequence, secured, ackRequest, framePending, destinationPanId, sourcePanId } = frame;
  return {
    protocol: "802.15.4",
    source: addressText(frame.source),
    destination: addressText(frame.destination),
    summary: "",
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

export function summariseAck({ sequence }: FrameHeader): string {
  return ACKS[sequence] ?? "ACK";
}

export function summariseFrame(frame: Frame): string {
  const { kind, secured, payload } = frame;
  if (kind === "ack") return summariseAck(frame);
  const command = kind === "command" && !secured ? COMMANDS[(payload[0] ?? 0) - 1] : undefined;
  return command ?? `${kind}, ${byteCount(payload)}`;
}
