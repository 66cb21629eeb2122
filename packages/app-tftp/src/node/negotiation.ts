import { BlockSize, DATA_HEADER_LENGTH, LARGE_BLOCKS, numberOption, type TftpPacket } from "../codec";
import { HEADER_LENGTH } from "../image";
import { type Refusal, Refusals } from "./refusals";

/** The terms of a transfer, and the answer that states them. */
export interface Terms {
  readonly blockSize: number;
  /** Of the whole file, if the sender knows it. */
  readonly size: number | undefined;
  readonly answer: TftpPacket;
}

/** Takes `blksize` (RFC 2348) and `tsize` (RFC 2349) in any order, and passes over other options. */
export function negotiate(
  { mode, options }: { mode: string; options: ReadonlyMap<string, string> },
  maxPayload: number,
  capacity: number,
): Terms | Refusal {
  if (mode !== "octet") return Refusals.mode;
  const blockOption = options.has(LARGE_BLOCKS) ? LARGE_BLOCKS : "blksize";
  const asked = numberOption(options, blockOption);
  const size = numberOption(options, "tsize");
  if (Number.isNaN(size) || !((asked ?? BlockSize.default) >= BlockSize.min)) return Refusals.badOption;
  // Whether there is a header shows only in the first blocks, which are checked again.
  if (size !== undefined && size > capacity + HEADER_LENGTH) return Refusals.tooLarge(capacity);

  const largest = maxPayload - DATA_HEADER_LENGTH;
  if (asked === undefined && largest < BlockSize.default) return Refusals.blockSize(largest);
  const blockSize = Math.min(asked ?? BlockSize.default, largest);

  const agreed = new Map<string, string>();
  if (asked !== undefined) agreed.set(blockOption, String(blockSize));
  // A sender that reads from a pipe says 0.
  if (size) agreed.set("tsize", String(size));
  const answer: TftpPacket =
    agreed.size > 0 ? { kind: "option-ack", options: agreed } : { kind: "ack", block: 0 };
  return { blockSize, size: size === 0 ? undefined : size, answer };
}
