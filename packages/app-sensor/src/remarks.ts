// What our nodes put behind Atmel's message for a reading. Other coordinators ignore bytes after a message.
import { ByteReader, ByteWriter } from "@rum-mesh/bytes";

/** Of the units, as UTF-8. */
export const MAX_UNITS = 16;

const READING_LENGTH = 22;
/** Atmel's nodes can leave stray bytes after a message, so the length must fit too. */
const MARK = 0x52a5;
const MADE_UP = 1;

/** What a reading's own fields cannot say. */
export interface Remarks {
  /** Whole. */
  readonly units: string;
  readonly madeUp?: boolean | undefined;
}

export function withRemarks(reading: Uint8Array, { units, madeUp }: Remarks): Uint8Array {
  const text = new TextEncoder().encode(units);
  const writer = new ByteWriter().bytes(reading).u16le(MARK);
  return writer
    .u8(madeUp ? MADE_UP : 0)
    .u8(text.length)
    .bytes(text)
    .finish();
}

/** Such a reading is in its node's log too, and is stored from there. */
export function hasRemarks(reading: Uint8Array): boolean {
  const reader = new ByteReader(reading, READING_LENGTH);
  const [mark, , length] = [reader.u16le(), reader.u8(), reader.u8()];
  return !reader.overrun && mark === MARK && length === reader.remaining;
}
