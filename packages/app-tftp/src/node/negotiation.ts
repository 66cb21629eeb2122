import {
  BlockSize,
  DATA_HEADER_LENGTH,
  LARGE_BLOCKS,
  numberOption,
  type TftpPacket,
  WINDOW_SIZE,
} from "../codec";
import { HEADER_LENGTH } from "../image";
import { type Refusal, Refusals } from "./refusals";

/** The terms of a transfer, and the answer that states them. */
export interface Terms {
  readonly blockSize: number;
  readonly windowSize: number;
  /** Of the whole file, if the sender knows it. */
  readonly size: number | undefined;
  readonly answer: TftpPacket;
  /** To the same request again. */
  readonly repeat: TftpPacket;
}

/** What a node can take. */
export interface Limits {
  readonly maxPayload: number;
  readonly capacity: number;
  readonly isSigned: boolean;
  /** Its parent holds one block for it at most. */
  readonly staysAsleep: boolean;
}

/** Other clients send a window in one burst, and the edge router has room for this many bytes and blocks of it. */
const BURST = { bytes: 5 * 1024, blocks: 32 };

const PLAIN: TftpPacket = { kind: "ack", block: 0 };

/**
 * Takes `blksize` (RFC 2348), `tsize` (RFC 2349) and `windowsize` (RFC 7440) in any order, and passes over other options.
 *
 * At each option acknowledgement curl starts at block 1 again, but with the rest of its file. So a request that comes
 * again gets a plain ACK, and so does the first if nothing would show that bytes are missing.
 */
export function negotiate(
  { mode, options }: { mode: string; options: ReadonlyMap<string, string> },
  { maxPayload, capacity, isSigned, staysAsleep }: Limits,
): Terms | Refusal {
  if (mode !== "octet") return Refusals.mode;
  const blockOption = options.has(LARGE_BLOCKS) ? LARGE_BLOCKS : "blksize";
  const asked = numberOption(options, blockOption);
  const size = numberOption(options, "tsize");
  const window = numberOption(options, WINDOW_SIZE) ?? 1;
  if (Number.isNaN(size) || !((asked ?? BlockSize.default) >= BlockSize.min && window >= 1))
    return Refusals.badOption;
  // Whether there is a header shows only in the first blocks, which are checked again.
  if (size !== undefined && size > capacity + HEADER_LENGTH) return Refusals.tooLarge(capacity);

  const largest = maxPayload - DATA_HEADER_LENGTH;
  if (asked === undefined && largest < BlockSize.default) return Refusals.blockSize(largest);
  const plain = largest >= BlockSize.default ? PLAIN : undefined;
  // A sender that reads from a pipe says 0.
  if (size === 0 && !isSigned)
    return plain
      ? { blockSize: BlockSize.default, windowSize: 1, size: undefined, answer: plain, repeat: plain }
      : Refusals.needsSize;

  const blockSize = Math.min(asked ?? BlockSize.default, largest);
  const agreed = new Map<string, string>();
  if (asked !== undefined) agreed.set(blockOption, String(blockSize));
  if (size) agreed.set("tsize", String(size));
  // Only our own client asks for large blocks. It paces them, and knows Atmel's firmware by a plain ACK.
  const isOurs = blockOption === LARGE_BLOCKS;
  const room = isOurs ? BURST.blocks : Math.min(Math.floor(BURST.bytes / blockSize), BURST.blocks);
  const windowSize = staysAsleep ? 1 : Math.min(window, room);
  if (options.has(WINDOW_SIZE)) agreed.set(WINDOW_SIZE, String(windowSize));
  const answer: TftpPacket = agreed.size > 0 ? { kind: "option-ack", options: agreed } : PLAIN;
  // curl knows no windows, and a client that does must not be left in doubt whether it has one.
  const repeat = isOurs || options.has(WINDOW_SIZE) ? answer : (plain ?? answer);
  return { blockSize, windowSize, size: size === 0 ? undefined : size, answer, repeat };
}

/**
 * Which block size a sender has, by the length of its first block, if it may have got only the plain ACK. Undefined if
 * that block is a full one by one size, and may be the whole file by the other.
 */
export function blockSizeOf({ blockSize, size }: Terms, length: number): number | undefined {
  const [small, large] = [Math.min(blockSize, BlockSize.default), Math.max(blockSize, BlockSize.default)];
  if (length !== small || small === large) return large;
  return size !== undefined && size > length ? small : undefined;
}
