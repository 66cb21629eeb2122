// What our nodes say beyond Atmel's messages. Other coordinators ignore both: bytes after a message, and a first byte of 1.
import { ByteReader, ByteWriter, decodeText } from "@rum-mesh/bytes";
import { Width } from "./codec";
import { encodeText } from "./text";

/** Of the units, as UTF-8. */
export const MAX_UNITS = 16;
/** So many fit in a frame in any dialect. */
export const MAX_SAMPLES = 5;

const BATCH = 1;
const READING_LENGTH = 22;
/** Atmel's nodes can leave stray bytes after a message, and other applications share the data type. */
const [MARK, RECEIPT_MARK] = [0x52a5, 0x52a6];
const Flag = { madeUp: 1, mayHaveCome: 2 };

/** What a reading's own fields cannot say. */
export interface Remarks {
  /** Whole. */
  readonly units: string;
  readonly madeUp: boolean;
}

/** Readings that are late, or missing. */
export interface Batch extends Remarks {
  /** They were sent before, and may have been lost. */
  readonly mayHaveCome: boolean;
  /** Ages are in milliseconds. An empty value says that the sensor had none. */
  readonly samples: readonly { readonly age: number; readonly value: string }[];
}

/** A reading that needs no remarks stays as Atmel's firmware sends it. */
export function withRemarks(reading: Uint8Array, remarks: Remarks): Uint8Array {
  if (!remarks.madeUp && new TextEncoder().encode(remarks.units).length <= Width.units) return reading;
  return writeRemarks(new ByteWriter().bytes(reading), remarks).finish();
}

export function remarksAfter(reading: Uint8Array): Remarks | undefined {
  return readRemarks(new ByteReader(reading, READING_LENGTH));
}

export function encodeBatch(batch: Batch): Uint8Array {
  const writer = writeRemarks(new ByteWriter().u8(BATCH), batch);
  for (const { age, value } of batch.samples) writer.u32le(age).bytes(encodeText(value, Width.value));
  return writer.finish();
}

export function decodeBatch(payload: Uint8Array): Batch | undefined {
  const reader = new ByteReader(payload);
  const head = reader.u8() === BATCH ? readRemarks(reader) : undefined;
  if (!head) return undefined;
  const samples = [];
  while (reader.remaining > 0)
    samples.push({ age: reader.u32le(), value: decodeText(reader.bytes(Width.value)) });
  return reader.overrun ? undefined : { ...head, samples };
}

export function encodeReceipt(age: number): Uint8Array {
  return new ByteWriter().u8(BATCH).u16le(RECEIPT_MARK).u32le(age).finish();
}

export function decodeReceipt(payload: Uint8Array): number | undefined {
  const reader = new ByteReader(payload);
  const [first, mark, age] = [reader.u8(), reader.u16le(), reader.u32le()];
  return first === BATCH && mark === RECEIPT_MARK && !reader.overrun ? age : undefined;
}

function writeRemarks(
  writer: ByteWriter,
  { units, madeUp, mayHaveCome }: Remarks & Partial<Batch>,
): ByteWriter {
  const text = new TextEncoder().encode(units);
  const flags = (madeUp ? Flag.madeUp : 0) | (mayHaveCome ? Flag.mayHaveCome : 0);
  return writer.u16le(MARK).u8(flags).u8(text.length).bytes(text);
}

function readRemarks(reader: ByteReader): Omit<Batch, "samples"> | undefined {
  const [mark, flags, length] = [reader.u16le(), reader.u8(), reader.u8()];
  const units = decodeText(reader.bytes(length));
  if (mark !== MARK || length > MAX_UNITS || reader.overrun) return undefined;
  return { units, madeUp: (flags & Flag.madeUp) !== 0, mayHaveCome: (flags & Flag.mayHaveCome) !== 0 };
}
