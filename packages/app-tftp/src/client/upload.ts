import { toLatin1 } from "@rum-mesh/bytes";
import type { NodeContext } from "@rum-mesh/core";
import { type Microseconds, milliseconds, seconds, type Timer } from "@rum-mesh/hal";
import type { Udp, UdpMessage, UdpSocket } from "@rum-mesh/ipv6";
import {
  BlockSize,
  decodeTftp,
  encodeTftp,
  ErrorCode,
  LARGE_BLOCKS,
  numberOption,
  TFTP_PORT,
  type TftpPacket,
} from "../codec";
import { isSigned } from "../image";
import type { UploadOptions } from "./api";

/** The only size that Atmel's firmware takes, and only as the first option. */
const ORIGINAL_BLOCK_SIZE = 64;
/** The upper half of 128 KiB, less the two pages that Atmel's boot loader keeps clear of. */
const ORIGINAL_CAPACITY = 65_024;
/** The wait before a repeat: three round trips within these bounds, doubling while there is no answer. */
const WAIT = { first: seconds(1), shortest: milliseconds(250), longest: seconds(6) };

/** One image on its way to one node, a block at a time. */
export class Upload {
  readonly #socket: UdpSocket;
  readonly #repeat: Timer;
  readonly #silence: Timer;
  readonly #onAbort = () => this.cancel(new Error("The upload was cancelled"));
  #port = TFTP_PORT;
  #blockSize = ORIGINAL_BLOCK_SIZE;
  /** The block that waits for its ACK. The request is block 0. */
  #block = 0;
  /** Undefined once the block has been repeated: its ACK then says nothing of the round trip (Karn). */
  #sentAt: Microseconds | undefined;
  #wait = WAIT.first;
  #ended = false;
  /** A node that ignores `tsize` has Atmel's firmware. */
  isOriginal = false;

  constructor(
    private readonly context: NodeContext & { udp: Udp },
    private readonly address: string,
    private readonly image: Uint8Array,
    private readonly options: UploadOptions & { timeout: Microseconds },
    private readonly done: (error?: Error) => void,
  ) {
    this.#socket = context.udp.bind(0, (message) => this.#receive(message));
    this.#repeat = context.clock.timer(() => {
      this.#wait = Math.min(2 * this.#wait, WAIT.longest);
      this.#sentAt = undefined;
      this.#transmit();
    });
    this.#silence = context.clock.timer(() => this.cancel(new Error(this.#whySilent())));
  }

  start(): void {
    if (this.options.signal?.aborted) return this.#onAbort();
    this.options.signal?.addEventListener("abort", this.#onAbort);
    this.#advanceTo(0);
  }

  /** Gives up, and tells the node so. */
  cancel(error: Error): void {
    this.#send({ kind: "error", code: ErrorCode.other, message: "Cancelled" });
    this.#end(error);
  }

  /** A file that fills its last block ends with an empty one. */
  get #lastBlock(): number {
    return Math.floor(this.image.length / this.#blockSize) + 1;
  }

  #receive({ address, port, payload }: UdpMessage): void {
    const packet = decodeTftp(payload);
    if (packet.kind === "malformed") return this.context.drop(packet.reason);
    if (address !== this.address || (this.#block > 0 && port !== this.#port))
      return this.context.drop("tftp-unknown-transfer");
    this.#port = port;
    if (packet.kind === "error") {
      const cause = packet.message.replace(/[^ -~]/g, "?") || `TFTP error ${packet.code}`;
      return this.#end(new Error(`The node refused the image: ${cause}`));
    }
    if (packet.kind === "option-ack" && this.#block === 0) return this.#onAgreed(packet.options);
    // A repeated ACK brings neither a repeat nor a new deadline (RFC 1123, 4.2.3.1).
    if (packet.kind !== "ack" || packet.block !== (this.#block & 0xffff))
      return this.context.drop("tftp-unexpected");
    if (this.#block === 0) this.#onAgreed(new Map());
    else this.#onAcknowledged();
  }

  #onAgreed(options: ReadonlyMap<string, string>): void {
    const blockSize =
      numberOption(options, LARGE_BLOCKS) ?? numberOption(options, "blksize") ?? BlockSize.default;
    if (!(blockSize >= BlockSize.min && blockSize <= BlockSize.default))
      return this.cancel(new Error(`The node chose a block size of ${blockSize}, which was not offered`));
    this.isOriginal = !options.has("tsize");
    const danger = this.isOriginal ? dangerToOriginal(this.image, this.options.capacity) : undefined;
    if (danger) return this.cancel(new RangeError(danger));
    this.#blockSize = blockSize;
    this.#onAcknowledged();
  }

  #onAcknowledged(): void {
    // The request is far shorter than a block, and may have waited for a sleeping node: it is no guide either.
    if (this.#block === 0) {
      this.#wait = WAIT.first;
    } else if (this.#sentAt !== undefined) {
      const roundTrip = this.context.clock.now() - this.#sentAt;
      this.#wait = Math.min(Math.max(3 * roundTrip, WAIT.shortest), WAIT.longest);
    }
    const total = this.image.length;
    this.options.onProgress?.({ sent: Math.min(this.#block * this.#blockSize, total), total });
    if (this.#block === this.#lastBlock) this.#end();
    else if (!this.#ended) this.#advanceTo(this.#block + 1);
  }

  #advanceTo(block: number): void {
    this.#block = block;
    this.#sentAt = this.context.clock.now();
    this.#silence.start(this.options.timeout);
    this.#transmit();
  }

  #transmit(): void {
    const block = this.#block;
    this.#repeat.start(this.#wait);
    if (block > 0) {
      const bytes = this.image.subarray((block - 1) * this.#blockSize, block * this.#blockSize);
      return this.#send({ kind: "data", block, bytes });
    }
    const options = new Map([
      ["blksize", String(ORIGINAL_BLOCK_SIZE)],
      [LARGE_BLOCKS, String(BlockSize.default)],
      ["tsize", String(this.image.length)],
    ]);
    this.#send({ kind: "write-request", file: "image", mode: "octet", options });
  }

  #send(packet: TftpPacket): void {
    this.#socket.send(this.address, this.#port, encodeTftp(packet));
  }

  #whySilent(): string {
    const silent = `${this.address} did not answer for ${this.options.timeout / 1e6} s`;
    if (this.#block === 0) return `${silent}: it is out of reach, or does not run TFTP`;
    if (this.#block === this.#lastBlock)
      return `${silent} after the last block, and may or may not have installed the image`;
    return `${silent} after ${(this.#block - 1) * this.#blockSize} bytes, and keeps its old image`;
  }

  #end(error?: Error): void {
    if (this.#ended) return;
    this.#ended = true;
    this.#repeat.stop();
    this.#silence.stop();
    this.#socket.close();
    this.options.signal?.removeEventListener("abort", this.#onAbort);
    this.done(error);
  }
}

/** Atmel's firmware installs whatever it gets. */
function dangerToOriginal(image: Uint8Array, capacity = ORIGINAL_CAPACITY): string | undefined {
  if (image.length > capacity)
    return `The image has ${image.length} bytes, and this node, which does not check sizes, takes ${capacity}`;
  if (isSigned(image))
    return "This node knows no signed images, and would run the signature: send it the plain one";
  if (/^:[\da-f]{10}/i.test(toLatin1(image.subarray(0, 11))))
    return "The image is Intel HEX, and this node needs a binary: convert it with avr-objcopy -O binary";
  return undefined;
}
