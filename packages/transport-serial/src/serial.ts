import type { ByteStream, SerialPort } from "@rum-mesh/hal";
import { connectSerial, type SerialConnection } from "./connection";

/** That of the debug port in Atmel's firmware. */
const DEFAULT_BAUD_RATE = 38_400;
const RETRY_INTERVAL_MS = 1000;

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
  let accept: ((terminal: ByteStream) => void) | undefined;
  let onData: ((bytes: Uint8Array) => void) | undefined;
  let connection: SerialConnection | undefined;
  let returning: Promise<void> | undefined;

  const terminal: ByteStream = {
    write: (bytes) => connection?.write(bytes),
    read: (listener) => void (onData = listener),
    // A wire cannot be hung up, so the next key begins a new session.
    close: () => void (onData = undefined),
  };

  async function connect(): Promise<void> {
    connection = await connectSerial({ path, baudRate });
    connection.read(
      (bytes) => {
        if (!onData) accept?.(terminal);
        onData?.(bytes);
      },
      () => {
        connection = undefined;
        onNotice?.(`The serial port ${path} has gone. Waiting for it to return.`);
      },
    );
  }

  await connect();
  const watch = setInterval(() => {
    if (connection) return;
    returning ??= connect()
      .then(() => onNotice?.(`The serial port ${path} is back.`))
      .catch(() => undefined)
      .finally(() => (returning = undefined));
  }, RETRY_INTERVAL_MS);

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
      await returning;
      connection?.close();
      await connection?.released;
    },
  };
}
