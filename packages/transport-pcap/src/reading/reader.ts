import { frameIn } from "./link-types";
import { pcapContainer } from "./pcap";
import { pcapngContainer } from "./pcapng";
import { CaptureError, type Container } from "./records";
import { type Found, type FrameRecord, TrailerJudge, withStatus } from "./trailers";

const MAGIC_LENGTH = 4;
const GZIP = 0x1f8b;

/** An 802.15.4 frame from a capture. */
export interface CapturedFrame extends FrameRecord {
  /** Its packet's place in the file, from 1, as Wireshark counts. */
  readonly number: number;
  /** In microseconds since 1970. */
  readonly time: number;
}

/**
 * Reads pcap and pcapng piece by piece, and holds no more than one block between pieces. It takes the wrappings of
 * 802.15.4 that Wireshark knows; other packets are counted and skipped.
 */
export class CaptureReader {
  #container: Container | undefined;
  #pending = new Uint8Array(0);
  #packets = 0;
  readonly #trailers = new TrailerJudge();

  /** Whether these are the first bytes of a capture. */
  static recognises(start: Uint8Array): boolean {
    return (
      start.length >= MAGIC_LENGTH && containerOf(new DataView(start.buffer, start.byteOffset)) !== undefined
    );
  }

  /** How many packets have been read, of any kind. */
  get packets(): number {
    return this.#packets;
  }

  /**
   * Takes the next bytes of the file, and hands over each frame that they complete.
   *
   * @throws CaptureError, after the frames before that place, if it is no capture or a damaged one.
   */
  push(chunk: Uint8Array, onFrame: (frame: CapturedFrame) => void): void {
    const bytes = new Uint8Array(this.#pending.length + chunk.length);
    bytes.set(this.#pending);
    bytes.set(chunk, this.#pending.length);
    this.#pending = bytes;
    if (!this.#container && bytes.length < MAGIC_LENGTH) return;
    const view = new DataView(bytes.buffer);
    const container = (this.#container ??= containerOf(view));
    if (!container)
      throw new CaptureError(
        view.getUint16(0) === GZIP ? "is compressed: unpack it with gunzip" : "is neither pcap nor pcapng",
      );

    // All that has come is seen before any is judged.
    const batch: [Found, number: number, time: number][] = [];
    try {
      this.#collect(container, view, batch);
    } finally {
      const { isStatus } = this.#trailers;
      for (const [found, number, time] of batch) {
        const { frame, damage, channel, rssi, lqi } =
          isStatus && found.psdu ? { ...found, ...withStatus(found.psdu) } : found;
        onFrame({ number, time, frame, damage, channel, rssi, lqi });
      }
    }
  }

  #collect(container: Container, view: DataView, batch: [Found, number: number, time: number][]): void {
    const bytes = this.#pending;
    for (let offset = 0; ;) {
      const length = container.lengthAt(view, offset);
      if (length === undefined || offset + length > bytes.length) {
        this.#pending = bytes.subarray(offset);
        return;
      }
      const record = container.read(view, offset, length);
      offset += length;
      if (!record) continue;
      const number = ++this.#packets;
      const found = frameIn(record);
      if (!found) continue;
      this.#trailers.note(found);
      batch.push([found, number, record.time]);
    }
  }

  /** @throws CaptureError if the file has ended too soon. */
  end(): void {
    if (!this.#container)
      throw new CaptureError(this.#pending.length === 0 ? "is empty" : "is neither pcap nor pcapng");
    if (this.#pending.length > 0)
      throw new CaptureError(
        `is cut off after ${this.#packets} whole packet${this.#packets === 1 ? "" : "s"}`,
      );
  }
}

function containerOf(start: DataView): Container | undefined {
  return pcapContainer(start) ?? pcapngContainer(start);
}
