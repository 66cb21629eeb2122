import { closeSync, openSync, writeFileSync } from "node:fs";
import { pcapHeader, pcapRecord } from "./format";

const BUFFER_SIZE = 64 * 1024;

/** A capture that is being written. */
export interface PcapFile {
  /**
   * @param time In microseconds since 1970.
   * @param frame Without its FCS.
   */
  write(time: number, frame: Uint8Array): void;
  /** Writes out what is buffered. */
  close(): void;
}

/**
 * Creates or replaces a capture file. With `live`, each frame is written at once, for a reader that
 * follows the file.
 */
export function createPcapFile(path: string, { live = false }: { readonly live?: boolean } = {}): PcapFile {
  let descriptor: number | undefined = openSync(path, "w");
  const buffer = new Uint8Array(BUFFER_SIZE);
  let used = 0;

  function flush(): void {
    if (descriptor !== undefined) writeFileSync(descriptor, buffer.subarray(0, used));
    used = 0;
  }

  function append(bytes: Uint8Array): void {
    if (used + bytes.length > buffer.length) flush();
    buffer.set(bytes, used);
    used += bytes.length;
    if (live) flush();
  }

  append(pcapHeader());
  return {
    write: (time, frame) => append(pcapRecord(time, frame)),
    close() {
      flush();
      if (descriptor !== undefined) closeSync(descriptor);
      descriptor = undefined;
    },
  };
}
