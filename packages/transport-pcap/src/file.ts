import { statSync } from "node:fs";
import { pcapRecord } from "./format";
import { fifoSink, fileSink, type Sink, standardOutputSink } from "./sinks";

/** A capture that is being written. */
export interface PcapFile {
  /**
   * @param time In microseconds since 1970.
   * @param frame Without its FCS.
   */
  write(time: number, frame: Uint8Array): void;
  /** How many frames were left out, because the reader of a pipe was more than 1 MiB behind. */
  readonly dropped: number;
  /** Writes out what is buffered. */
  close(): void;
}

/** How a capture is written. */
export interface PcapOptions {
  /** Writes each frame at once, and never waits for the reader of a pipe. */
  readonly live?: boolean;
  /** Told, in place of an exception, if writing fails. The capture ends there. */
  readonly onError?: (error: Error) => void;
  /** Told when nobody reads standard output any more. */
  readonly onReaderGone?: () => void;
}

/** Creates or replaces a capture file. The path may also be a named pipe, or `-` for standard output. */
export function createPcapFile(
  path: string,
  { live = false, onError, onReaderGone }: PcapOptions = {},
): PcapFile {
  let sink: Sink | undefined;
  if (path === "-") sink = standardOutputSink(live, onReaderGone);
  else if (live && statSync(path, { throwIfNoEntry: false })?.isFIFO()) sink = fifoSink(path);
  else sink = fileSink(path, live);

  const file = {
    dropped: 0,
    write(time: number, frame: Uint8Array) {
      try {
        if (sink?.write(pcapRecord(time, frame)) === false) file.dropped++;
      } catch (cause) {
        file.close();
        const error = new Error(`Cannot write the capture ${path}: ${(cause as Error).message}`, { cause });
        if (!onError) throw error;
        onError(error);
      }
    },
    close() {
      const open = sink;
      sink = undefined;
      open?.close();
    },
  };
  return file;
}
