import { defineService } from "@rum-mesh/core";
import type { Microseconds } from "@rum-mesh/hal";

/** How far an upload has come, in bytes. */
export interface UploadProgress {
  /** What the node has acknowledged. */
  readonly sent: number;
  readonly total: number;
}

/** What an upload can be told. */
export interface UploadOptions {
  /** Called when the node has agreed, and whenever it acknowledges blocks. */
  readonly onProgress?: (progress: UploadProgress) => void;
  /** Ends the upload, which leaves the node with its old image. */
  readonly signal?: AbortSignal;
  /** How long the node may stay silent. Default 30 s, plus two periods for a node that sleeps. */
  readonly timeout?: Microseconds;
  /**
   * The largest image for a node that does not check sizes. Atmel's firmware does not, and installs what
   * fits of a larger one. Default 65,024 bytes, as on an ATmega1281 or 1284P.
   */
  readonly capacity?: number;
}

/** What an update can be told. */
export interface UpdateOptions extends UploadOptions {
  /** Called when the node has the whole image. */
  readonly onSent?: () => void;
  /** Called with the node's reason if it has rolled back, and says why. */
  readonly onRolledBack?: (reason: string) => void;
  /** How long the node may take to answer again after that. Default 7 minutes, which outlasts the usual trial. */
  readonly patience?: Microseconds;
}

/**
 * How an update has ended. `running`: the node runs the image. `restarted`: it is back, and cannot tell what it runs.
 * `sent`: it has Atmel's firmware, and was not asked. `rolled-back`: it is back with another image. `silent`: it is not back.
 */
export type UpdateOutcome = "running" | "restarted" | "sent" | "rolled-back" | "silent";

/** What a node says that it runs. */
export interface RunningImage {
  /** `unknown` if its board cannot tell. */
  readonly state: "running" | "restarting" | "unknown" | "silent";
  /** The firmware's SHA-256 in hex, if it runs one that came as an update. */
  readonly digest?: string;
  /** Why its last update was rolled back, in its own words. It is a text from the air. */
  readonly failure?: string;
}

/** Sends firmware to nodes, ours and Atmel's. */
export interface TftpClient {
  /**
   * Sends an image to the node with this short or IPv6 address, and resolves when the node has it whole.
   * Rejects with a RangeError for an unknown node or an image that does not suit it, and with an Error if
   * it refuses or falls silent. There can be 16 uploads at once, and one to each node.
   */
  upload(node: number | string, image: Uint8Array, options?: UploadOptions): Promise<void>;
  /**
   * Uploads an image, and then waits to see what the node runs. Rejects as `upload` does, and also for an image in
   * ELF or Intel HEX.
   */
  update(node: number | string, image: Uint8Array, options?: UpdateOptions): Promise<UpdateOutcome>;
  /** Asks a node, for up to 10 s and two of its sleep periods. */
  running(node: number | string): Promise<RunningImage>;
}

/** The need for a {@link TftpClient}, as `tftp`. */
export const tftpService = defineService<"tftp", TftpClient>("tftp", "tftpClient() from @rum-mesh/app-tftp");
