import type { Clock, Microseconds } from "@rum-mesh/hal";

export const BUFFER_SIZE = 128;
const LENGTH_MASK = 0x7f;

/** The one buffer for both directions: the length byte, then the frame with its FCS (7.4). */
export class FrameBuffer {
  /** LQI, ED and RX_STATUS of the last frame received. */
  trailer: readonly number[] = [];
  /** Dynamic frame buffer protection holds (9.7). */
  locked = false;
  /** An SPI transaction is writing a frame. */
  loading = false;

  readonly #bytes = new Uint8Array(BUFFER_SIZE);
  #incoming: Uint8Array | undefined;
  #incomingSince: Microseconds = 0;

  constructor(
    private readonly clock: Clock,
    private readonly byteTime: Microseconds,
  ) {}

  get length(): number {
    return this.read(0) & LENGTH_MASK;
  }

  get psdu(): Uint8Array {
    return this.#bytes.slice(1, 1 + this.length);
  }

  /** Whether this address is still to be overwritten by the frame on the air. */
  awaits(address: number): boolean {
    return this.#incoming !== undefined && address > this.#arrived && address <= this.#incoming.length;
  }

  read(address: number): number {
    const incoming = address > 0 && address <= this.#arrived ? this.#incoming?.[address - 1] : undefined;
    return incoming ?? this.#bytes[address] ?? 0;
  }

  write(address: number, byte: number): void {
    this.#bytes[address] = byte;
  }

  /** A frame's length has arrived. Its bytes now replace the old ones at the speed of the air. */
  beginFrame(psdu: Uint8Array): void {
    this.#bytes[0] = psdu.length;
    this.#incoming = psdu;
    this.#incomingSince = this.clock.now();
  }

  /** Keeps all of the incoming frame, or as much as had arrived when it was cut off. */
  endFrame(whole: boolean): void {
    if (this.#incoming)
      this.#bytes.set(whole ? this.#incoming : this.#incoming.subarray(0, this.#arrived), 1);
    this.#incoming = undefined;
  }

  clear(): void {
    this.#bytes.fill(0);
    this.#incoming = undefined;
    this.trailer = [];
    this.locked = false;
  }

  get #arrived(): number {
    return Math.floor((this.clock.now() - this.#incomingSince) / this.byteTime);
  }
}
