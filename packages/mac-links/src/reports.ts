import { ByteReader, ByteWriter } from "@rum-mesh/bytes";

/** How good a link is, as one of its ends has found it. */
export interface LinkQuality {
  /** About what share of full frames gets through at the first attempt, in the worse direction: from 0.09 to 1. */
  readonly quality: number;
  /** Of the parent's frames, in dBm. */
  readonly rssi: number;
}

/** A router or the coordinator, as a node in range hears it. */
export interface HeardParent extends LinkQuality {
  readonly address: number;
}

/** The same, with the node that says so. */
export interface Report extends HeardParent {
  readonly node: number;
}

/** A frame holds as many of either as fit. */
export const LENGTH = { parent: 4, report: 6 };

export function encodeParents(parents: readonly HeardParent[]): Uint8Array {
  return parents.reduce(writeParent, new ByteWriter()).finish();
}

export function encodeReports(reports: readonly Report[]): Uint8Array {
  return reports
    .reduce((writer, report) => writeParent(writer.u16le(report.node), report), new ByteWriter())
    .finish();
}

export function decodeParents(payload: Uint8Array): HeardParent[] {
  const reader = new ByteReader(payload);
  return Array.from({ length: payload.length / LENGTH.parent }, () => readParent(reader));
}

export function decodeReports(payload: Uint8Array): Report[] {
  const reader = new ByteReader(payload);
  return Array.from({ length: payload.length / LENGTH.report }, () => ({
    node: reader.u16le(),
    ...readParent(reader),
  }));
}

function writeParent(writer: ByteWriter, { address, quality, rssi }: HeardParent): ByteWriter {
  const weakness = Math.min(Math.max(-Math.round(rssi), 0), 0xff);
  return writer
    .u16le(address)
    .u8(Math.round(quality * 100))
    .u8(weakness);
}

function readParent(reader: ByteReader): HeardParent {
  return { address: reader.u16le(), quality: Math.min(reader.u8(), 100) / 100, rssi: 0 - reader.u8() };
}
