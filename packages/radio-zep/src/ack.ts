import { BROADCAST, type FrameHeader } from "@rum-mesh/ieee802154";

const ACK_CONTROL = 0x02;

export function wantsAck(header: FrameHeader): boolean {
  return header.ackRequest && header.destination !== BROADCAST;
}

export function ackFor({ sequence }: FrameHeader): Uint8Array {
  return Uint8Array.of(ACK_CONTROL, 0, sequence);
}
