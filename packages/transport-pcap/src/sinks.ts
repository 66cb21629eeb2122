import { closeSync, constants, openSync, writeFileSync, writeSync } from "node:fs";
import { pcapHeader } from "./format";

const BUFFER_SIZE = 64 * 1024;
/** A live capture keeps this many bytes for a reader that is slow or absent. Later frames are left out. */
const MAX_BACKLOG = 1 << 20;
const RETRY_MILLISECONDS = 100;

/** Where a capture goes. Each sink writes the file's header itself. */
export interface Sink {
  /** @returns Whether there was room for the record. */
  write(record: Uint8Array): boolean;
  close(): void;
}

export function fileSink(path: string, live: boolean): Sink {
  const descriptor = openSync(path, "w");
  const buffer = new Uint8Array(BUFFER_SIZE);
  let used = 0;

  function flush(): void {
    const bytes = buffer.subarray(0, used);
    used = 0;
    writeFileSync(descriptor, bytes);
  }

  function write(bytes: Uint8Array): boolean {
    if (used + bytes.length > buffer.length) flush();
    buffer.set(bytes, used);
    used += bytes.length;
    if (live) flush();
    return true;
  }

  write(pcapHeader());
  return {
    write,
    close() {
      try {
        flush();
      } finally {
        closeSync(descriptor);
      }
    },
  };
}

export function standardOutputSink(live: boolean, onReaderGone: (() => void) | undefined): Sink {
  const { stdout } = process;
  if (stdout.isTTY)
    throw new Error("standard output is a terminal. Add `| wireshark -k -i -`, or name a file");
  let gone = false;
  stdout.on("error", () => {
    if (!gone) onReaderGone?.();
    gone = true;
  });
  stdout.write(pcapHeader());
  return {
    write(record) {
      if (live && stdout.writableLength > MAX_BACKLOG) return false;
      if (!gone) stdout.write(record);
      return true;
    },
    close: () => undefined,
  };
}

/** Never waits. Readers may come and go, and each gets a capture of its own, from where the last one left. */
export function fifoSink(path: string): Sink {
  const backlog: Uint8Array[] = [];
  let size = 0;
  let descriptor: number | undefined;

  function drain(): void {
    try {
      if (descriptor === undefined) {
        descriptor = openSync(path, constants.O_WRONLY | constants.O_NONBLOCK);
        writeSync(descriptor, pcapHeader());
      }
      // A pipe takes a write of this size whole or not at all.
      for (let record = backlog[0]; record; record = backlog[0]) {
        size -= writeSync(descriptor, record);
        backlog.shift();
      }
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === "EPIPE") hangUp();
      else if (code !== "EAGAIN" && code !== "ENXIO") throw error;
    }
  }

  function hangUp(): void {
    if (descriptor !== undefined) closeSync(descriptor);
    descriptor = undefined;
  }

  drain();
  const retry = setInterval(() => {
    try {
      drain();
    } catch {
      // The next frame meets the same error, and reports it.
    }
  }, RETRY_MILLISECONDS).unref();
  return {
    write(record) {
      const fits = size + record.length <= MAX_BACKLOG;
      if (fits) size += record.length;
      if (fits) backlog.push(record);
      drain();
      return fits;
    },
    close() {
      clearInterval(retry);
      hangUp();
    },
  };
}
