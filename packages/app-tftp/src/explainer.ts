import type { Explainer } from "@rum-mesh/points";
import { decodeTftp, TFTP_PORT, type TftpPacket } from "./codec";

/** Has a decoder of frames read TFTP. */
export const tftpExplainer: Explainer = {
  protocol: "TFTP",
  port: TFTP_PORT,
  explain(payload) {
    const packet = decodeTftp(payload);
    return packet.kind === "malformed" ? undefined : { summary: summarise(packet), fields: fieldsOf(packet) };
  },
};

function summarise(packet: TftpPacket): string {
  const parts = [packet.kind.replaceAll("-", " ")];
  if ("block" in packet) parts.push(`block ${packet.block}`);
  if ("file" in packet) parts.push(JSON.stringify(packet.file), packet.mode);
  if ("options" in packet) for (const option of packet.options) parts.push(option.join("="));
  if (packet.kind === "data")
    parts.push(packet.bytes.length === 1 ? "1 byte" : `${packet.bytes.length} bytes`);
  if (packet.kind === "error") parts.push(`code ${packet.code}`, JSON.stringify(packet.message));
  return parts.join(", ");
}

function fieldsOf(packet: TftpPacket): object {
  if (packet.kind === "data") return { kind: packet.kind, block: packet.block, length: packet.bytes.length };
  return "options" in packet ? { ...packet, options: Object.fromEntries(packet.options) } : packet;
}
