import { isatty } from "node:tty";
import { promisify } from "node:util";
import type { ByteStream, SerialPort } from "@rum-mesh/hal";

/** That of the debug port in Atmel's firmware. */
const DEFAULT_BAUD_RATE = 38_400;
/** What is written while this many bytes wait is lost, as on a UART that nobody listens to. */
const MAX_BACKLOG = 2 ** 20;
const CHECK_INTERVAL_MS = 1000;
const CAUSES: [RegExp, string][] = [
  [/No such file|File not found/i, "there is no such device"],
  [/Permission denied/i, "you may not use it. On Debian, join the group dialout"],
  [/lock port|busy|Access denied/i, "another program is using it"],
  [/Inappropriate ioctl|Is a directory/i, "it is not a serial port"],
];

/** Which device to open, and how. */
export interface SerialOptions {
  /** Such as `/dev/ttyUSB0`. */
  readonly path: string;
  /** Default 38,400. */
  readonly baudRate?: number;
  /** Told when the device goes away, and when it is back. */
  readonly onNotice?: (message: string) => void;
}

/** A device that stays open until it is closed. */
export interface SerialDevice {
  /** For a console. It has one terminal, and can be opened and closed any number of times. */
  readonly terminals: SerialPort;
  close(): Promise<void>;
}

/**
 * Opens a device raw, with 8 data bits, no parity and no flow control, so that every byte passes
 * unchanged. If it is unplugged, it is opened again when it returns.
 */
export async function openSerial(options: SerialOptions): Promise<SerialDevice> {
  const { path, baudRate = DEFAULT_BAUD_RATE, onNotice } = options;
  const { SerialPort: Device } = await import("serialport");
  const device = new Device({ path, baudRate, autoOpen: false });
  const open = promisify(device.open.bind(device));
  const close = promisify(device.close.bind(device));
  await open().catch((error: unknown) => {
    const { message } = error as Error;
    const cause = CAUSES.find(([pattern]) => pattern.test(message))?.[1] ?? message;
    throw new Error(`Cannot open the serial port ${path}: ${cause}`, { cause: error });
  });

  let accept: ((terminal: ByteStream) => void) | undefined;
  let onData: ((bytes: Uint8Array) => void) | undefined;
  let changing: Promise<void> | undefined;
  let gone = false;

  const terminal: ByteStream = {
    write(bytes) {
      if (device.isOpen && device.writableLength < MAX_BACKLOG) device.write(bytes);
    },
    read: (listener) => void (onData = listener),
    // A wire cannot be hung up, so the next key begins a new session.
    close: () => void (onData = undefined),
  };

  async function check(): Promise<void> {
    // The library takes a device that has hung up for one that has nothing to say.
    const { fd } = device.port as { fd: number };
    if (device.isOpen && process.platform !== "win32" && !isatty(fd)) await close();
    if (device.isOpen) return;
    if (!gone) onNotice?.(`The serial port ${path} has gone. Waiting for it to return.`);
    gone = true;
    await open();
    gone = false;
    onNotice?.(`The serial port ${path} is back.`);
  }
  const watch = setInterval(() => {
    changing ??= check()
      .catch(() => undefined)
      .finally(() => (changing = undefined));
  }, CHECK_INTERVAL_MS);

  device.on("data", (bytes: Buffer) => {
    if (!onData) accept?.(terminal);
    onData?.(new Uint8Array(bytes));
  });
  // Each failure also closes the device.
  device.on("error", () => undefined);

  return {
    terminals: {
      open(acceptor) {
        accept = acceptor;
        accept(terminal);
      },
      close: () => void (accept = onData = undefined),
    },
    async close() {
      clearInterval(watch);
      await changing;
      if (device.isOpen) await close();
    },
  };
}
