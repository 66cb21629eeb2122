import type { ByteStream } from "@rum-mesh/hal";
import type { RcpIdentity } from "@rum-mesh/radio-spinel";
import type { LineSettings } from "./api";

/** The way to a dongle, by serial port or by TCP, on which it has just answered. */
export interface Way {
  readonly device: string;
  readonly line: LineSettings | undefined;
  readonly identity: RcpIdentity;
  /** The one that it answered on, still open. */
  readonly stream: ByteStream;
  /** Gives another, once that one has been closed. */
  reconnect(): Promise<ByteStream>;
  /** Resolves when the last stream, which has been closed, is free for others. */
  released(): Promise<void>;
}
