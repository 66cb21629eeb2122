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
  WINDOW_SIZE,
} from "../codec";
import { isSigned } from "../image";
import type { UploadOptions } from "./api";
import type { Pace } from "./pace";

/** The only size that Atmel's firmware takes, and only as the first option. */
const ORIGINAL_BLOCK_SIZE = 64;
/** With its headers such a block just fills twelve frames. */
const LARGE_BLOCK_SIZE = 1228;
/** An ACK holds the blocks up for a round trip, but it is all that shows progress. */
const WINDOW = { largest: 24, leastPerImage: 4 };
/** The upper half of 128 KiB, less the two pages that Atmel's boot loader keeps clear of. */
const ORIGINAL_CAPACITY = 65_024;
/** The wait before a repeat: three round trips within these bounds, doubling while there is no answer. */
const WAIT = { first: seconds(1), shortest: milliseconds(250), longest: seconds(6) };
/** Under a duty cycle, a node has been silent only once this many repeats have had their turn. */
const PACED_REPEATS = 4;

/** One image on its way to one node, a window of blocks at a time (RFC 7440). */
export class Upload {
  readonly #socket: UdpSocket;
  readonly #repeat: Timer;
  readonly #silence: Timer;
  readonly #turn: Timer;
  readonly #onAbort = () => this.cancel(new Error("The upload was cancelled"));
  #port = TFTP_PORT;
  #blockSize = ORIGINAL_BLOCK_SIZE;
  #windowSize = 1;
  /** The last block that the node has, and the last that was sent. The request is block 0. */
  #acknowledged = -1;
  #sent = 0;
  #furthest = 0;
  /** A block is leaving. The next waits for that, so that the node's word of a gap finds no queue. */
  #isSending = false;
  /** Of the window's last block. Undefined once that has been repeated: its ACK then says nothing of the round trip (Karn). */
  #sentAt: Microseconds | undefined;
  #wait = WAIT.first;
  /** Since the last progress. */
  #repeats = 0;
  #ended = false;
  /** A node that ignores `tsize` has Atmel's firmware. */
  isOriginal = false;

  constructor(
    private readonly context: NodeContext & { udp: Udp },
    private readonly address: string,
    private readonly image: Uint8Array,
    private readonly options: UploadOptions & { timeout: Microseconds },
    private readonly pace: Pace,
    private readonly done: (error?: Error) => void,
  ) {
    this.#socket = context.udp.bind(0, (message) => this.#receive(message));
    this.#repeat = context.clock.timer(() => {
      if (this.#sent > 0 && pace.wait > 0) return void this.#repeat.start(pace.wait);
      this.#repeats++;
      this.#wait = Math.min(2 * this.#wait, WAIT.longest);
      this.#sentAt = undefined;
      // The last block alone draws an ACK of as much as the node has.
      this.#transmit();
    });
    this.#silence = context.clock.timer(() => {
      if (pace.isLimited && this.#repeats < PACED_REPEATS) this.#silence.start(options.timeout);
      else this.cancel(new Error(this.#whySilent()));
    });
    this.#turn = context.clock.timer(() => this.#fillWindow());
  }

  start(): void {
    if (this.options.signal?.aborted) return this.#onAbort();
    this.options.signal?.addEventListener("abort", this.#onAbort);
    this.#silence.start(this.options.timeout);
    this.#transmit();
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
    if (address !== this.address || (this.#sent > 0 && port !== this.#port))
      return this.context.drop("tftp-unknown-transfer");
    this.#port = port;
    if (packet.kind === "error") {
      const cause = packet.message.replace(/[^ -~]/g, "?") || `TFTP error ${packet.code}`;
      return this.#end(new Error(`The node refused the image: ${cause}`));
    }
    if (this.#sent === 0 && packet.kind === "option-ack") return this.#onAgreed(packet.options);
    if (this.#sent === 0 && packet.kind === "ack" && packet.block === 0) return this.#onAgreed(new Map());
    const block = packet.kind === "ack" ? this.#sent - ((this.#sent - packet.block) & 0xffff) : -Infinity;
    // A gap shows only in the block after it.
    const isGap = block < this.#sent - 1;
    // A repeated ACK brings neither a repeat nor a new deadline (RFC 1123, 4.2.3.1).
    if (this.#sent === 0 || block < this.#acknowledged + (isGap ? 0 : 1))
      return this.context.drop("tftp-unexpected");
    if (block === this.#sent && this.#sentAt !== undefined) {
      const roundTrip = this.context.clock.now() - this.#sentAt;
      this.#wait = Math.min(Math.max(3 * roundTrip, WAIT.shortest), WAIT.longest);
    }
    if (isGap) this.#sent = block;
    if (block > this.#acknowledged) this.#onAcknowledged(block);
    this.#fillWindow();
  }

  #onAgreed(options: ReadonlyMap<string, string>): void {
    const blockSize =
      numberOption(options, LARGE_BLOCKS) ?? numberOption(options, "blksize") ?? BlockSize.default;
    const windowSize = numberOption(options, WINDOW_SIZE) ?? 1;
    if (!(blockSize >= BlockSize.min && blockSize <= LARGE_BLOCK_SIZE))
      return this.cancel(new Error(`The node chose a block size of ${blockSize}, which was not offered`));
    if (!(windowSize >= 1 && windowSize <= windowFor(this.image)))
      return this.cancel(new Error(`The node chose a window of ${windowSize} blocks, which was not offered`));
    this.isOriginal = !options.has("tsize");
    const danger = this.isOriginal ? dangerToOriginal(this.image, this.options.capacity) : undefined;
    if (danger) return this.cancel(new RangeError(danger));
    this.#blockSize = blockSize;
    this.#windowSize = windowSize;
    // The request is far shorter than a block, and may have waited for a sleeping node: it is no guide.
    this.#wait = WAIT.first;
    this.#onAcknowledged(0);
    this.#fillWindow();
  }

  #onAcknowledged(block: number): void {
    const total = this.image.length;
    [this.#acknowledged, this.#repeats] = [block, 0];
    this.#silence.start(this.options.timeout);
    this.options.onProgress?.({ sent: Math.min(block * this.#blockSize, total), total });
    if (block === this.#lastBlock) this.#end();
  }

  /** Sends the next block, or waits for an ACK. */
  #fillWindow(): void {
    if (this.#ended || this.#isSending) return;
    if (this.#sent === Math.min(this.#acknowledged + this.#windowSize, this.#lastBlock))
      return void this.#repeat.start(this.#wait);
    if (this.pace.wait > 0) {
      this.#repeat.stop();
      return void this.#turn.start(this.pace.wait);
    }
    // On a slow PHY a window takes longer than the node may stay silent.
    if (++this.#sent > this.#furthest) this.#silence.start(this.options.timeout);
    this.#furthest = Math.max(this.#furthest, this.#sent);
    this.#sentAt = this.context.clock.now();
    this.#transmit();
  }

  #transmit(): void {
    const block = this.#sent;
    if (block === 0) {
      this.#repeat.start(this.#wait);
      return this.#send(requestFor(this.image));
    }
    const bytes = this.image.subarray((block - 1) * this.#blockSize, block * this.#blockSize);
    this.#repeat.stop();
    this.#isSending = true;
    this.pace.onBlock(bytes.length);
    this.#send({ kind: "data", block, bytes }, () => {
      this.#isSending = false;
      this.#fillWindow();
    });
  }

  #send(packet: TftpPacket, done?: () => void): void {
    this.#socket.send(this.address, this.#port, encodeTftp(packet), done);
  }

  #whySilent(): string {
    const silent = `${this.address} did not answer for ${this.options.timeout / 1e6} s`;
    if (this.#sent === 0) return `${silent}: it is out of reach, or does not run TFTP`;
    if (this.#sent === this.#lastBlock)
      return `${silent} after the last block, and may or may not have installed the image`;
    return `${silent} after ${this.#acknowledged * this.#blockSize} bytes, and keeps its old image`;
  }

  #end(error?: Error): void {
    if (this.#ended) return;
    this.#ended = true;
    this.#repeat.stop();
    this.#silence.stop();
    this.#turn.stop();
    this.#socket.close();
    this.options.signal?.removeEventListener("abort", this.#onAbort);
    this.done(error);
  }
}

function windowFor({ length }: Uint8Array): number {
  return Math.max(1, Math.min(Math.floor(length / LARGE_BLOCK_SIZE / WINDOW.leastPerImage), WINDOW.largest));
}

function requestFor(image: Uint8Array): TftpPacket {
  const options = new Map([
    ["blksize", String(ORIGINAL_BLOCK_SIZE)],
    [LARGE_BLOCKS, String(LARGE_BLOCK_SIZE)],
    ["tsize", String(image.length)],
    [WINDOW_SIZE, String(windowFor(image))],
  ]);
  return { kind: "write-request", file: "image", mode: "octet", options };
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
