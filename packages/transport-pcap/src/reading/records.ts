/** A capture that cannot be read, or not to its end. The message goes on from the file's name. */
export class CaptureError extends Error {}

/** Wireshark's own limit. A record that claims more is damage, and is not waited for. */
export const MAX_RECORD_LENGTH = 256 * 1024;

/** One packet of a capture, whatever it holds. */
export interface CaptureRecord {
  readonly linkType: number;
  /** In microseconds since 1970. */
  readonly time: number;
  readonly bytes: Uint8Array;
  /** How long it was, before the capture cut it. */
  readonly length: number;
}

/** A file format, as a series of blocks. */
export interface Container {
  /** The length of the block that starts at `offset`, if enough of it is there to tell. */
  lengthAt(view: DataView, offset: number): number | undefined;
  /** Takes a whole block. */
  read(view: DataView, offset: number, length: number): CaptureRecord | undefined;
}

export function bytesOf(view: DataView, offset: number, length: number): Uint8Array {
  return new Uint8Array(view.buffer, view.byteOffset + offset, length);
}

export function damaged(what: string): CaptureError {
  return new CaptureError(`is damaged: ${what}`);
}
