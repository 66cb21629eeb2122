import { setTimeout } from "node:timers/promises";
import { isatty } from "node:tty";
import { promisify } from "node:util";
import type { ByteStream } from "@rum-mesh/hal";
import { cannotOpen } from "./errors";
import { holderOf } from "./holder";

/** What is written while this many bytes wait is lost, as on a UART that nobody listens to. */
const MAX_BACKLOG = 2 ** 20;
const HANG_UP_CHECK_MS = 250;
/** For the last bytes to leave: 230 of them at 115,200 baud. */
const LINGER_MS = 20;

/** Which device to connect to, and how. */
export interface ConnectionOptions {
  /** Such as `/dev/ttyUSB0` or `COM3`. */
  readonly path: string;
  readonly baudRate: number;
  /** Hardware flow control. Default false. */
  readonly rtscts?: boolean;
}

/** An open device. It ends when it is closed or unplugged. */
export interface SerialConnection extends ByteStream {
  /** Resolves when it has ended, and the device can be opened again. */
  readonly released: Promise<void>;
  /** Whether the other side asserts CTS. Undefined for a device without that line, such as a pseudo-terminal. */
  clearToSend(): Promise<boolean | undefined>;
  /** Asserts or releases the two control lines, if the device has them. */
  setLines(lines: { readonly dtr: boolean; readonly rts: boolean }): Promise<void>;
}

/**
 * Opens a device for this process alone: raw, with 8 data bits and no parity, so that every byte passes unchanged.
 *
 * @throws Error that says what to do.
 */
export async function connectSerial(options: ConnectionOptions): Promise<SerialConnection> {
  const { path, baudRate, rtscts = false } = options;
  // The library changes a port's settings before it tries the lock, which would upset whoever has it.
  const holder = await holderOf(path);
  if (holder !== undefined) throw cannotOpen(path, new Error("busy"), holder);
  const { SerialPort } = await import("serialport");
  const device = new SerialPort({ path, baudRate, rtscts, autoOpen: false });
  await promisify(device.open.bind(device))().catch((error: unknown) => {
    throw cannotOpen(path, error as Error);
  });

  let listener: { onData(bytes: Uint8Array): void; onEnd(): void } | undefined;
  let ended = false;
  let onReleased = (): void => undefined;
  const released = new Promise<void>((resolve) => (onReleased = resolve));

  async function release(): Promise<void> {
    await setTimeout(LINGER_MS);
    // Linux would wait 30 s for bytes that CTS holds back.
    if (rtscts) await new Promise((resolve) => device.flush(resolve));
    await new Promise((resolve) => device.close(resolve));
    onReleased();
  }

  function end(): void {
    if (ended) return;
    ended = true;
    clearInterval(watch);
    void release();
    listener?.onEnd();
  }

  // The library takes a device that has hung up for one that has nothing to say.
  const { fd } = device.port as { fd: number };
  const watch = setInterval(() => process.platform === "win32" || isatty(fd) || end(), HANG_UP_CHECK_MS);
  device.on("error", end).on("close", end);
  device.on("data", (bytes: Buffer) => ended || listener?.onData(new Uint8Array(bytes)));

  return {
    released,
    write(bytes) {
      if (!ended && device.writableLength < MAX_BACKLOG) device.write(bytes);
    },
    read(onData, onEnd) {
      listener = { onData, onEnd };
      if (ended) queueMicrotask(() => listener?.onEnd());
    },
    close() {
      listener = undefined;
      end();
    },
    clearToSend: () => new Promise((resolve) => device.get((_, lines) => resolve(lines?.cts))),
    setLines: (lines) => new Promise((resolve) => device.set(lines, () => resolve())),
  };
}
