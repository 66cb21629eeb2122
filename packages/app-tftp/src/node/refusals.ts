import { ErrorCode } from "../codec";

/** Why a node turns a packet down. Messages are short, to fit in one frame. */
export interface Refusal {
  /** What the drop is counted under. */
  readonly reason: string;
  readonly code: number;
  readonly message: string;
}

const refusal = (reason: string, code: keyof typeof ErrorCode, message: string): Refusal => ({
  reason,
  code: ErrorCode[code],
  message,
});

export const Refusals = {
  read: refusal("tftp-read", "accessViolation", "Images can only be written"),
  mode: refusal("tftp-mode", "illegalOperation", "Use octet (binary) mode"),
  busy: refusal("tftp-busy", "other", "Another update is under way"),
  badOption: refusal("tftp-options", "badOptions", "Bad blksize or tsize or windowsize"),
  blockSize: (largest: number) =>
    refusal("tftp-options", "badOptions", `Ask for a blksize of ${largest} or less`),
  stranger: refusal("tftp-unknown-transfer", "unknownTransfer", "No such transfer"),
  /** With no text, as Atmel's firmware sends it. */
  outOfOrder: refusal("tftp-out-of-order", "other", ""),
  longBlock: refusal("tftp-long-block", "illegalOperation", "Block larger than agreed"),
  tooLarge: (capacity: number) =>
    refusal("image-too-large", "diskFull", `Image too large: ${capacity} bytes fit`),
  empty: refusal("image-empty", "other", "Image is empty"),
  wrongSize: refusal("image-wrong-size", "other", "Image is not the size announced"),
  unsigned: refusal("image-unsigned", "accessViolation", "Image is not signed"),
  format: refusal("image-format", "accessViolation", "Image has an unknown format"),
  signature: refusal("image-signature", "accessViolation", "Image is not signed with the node's key"),
  older: (version: number) =>
    refusal("image-older", "accessViolation", `Image is older than version ${version}`),
  damaged: refusal("image-damaged", "accessViolation", "Image differs from what was signed"),
  changed: refusal("tftp-changed-block", "illegalOperation", "A block came twice, and differed"),
  needsSize: refusal("tftp-options", "badOptions", "Send a file, so that its size is known"),
  unclear: refusal("tftp-options", "badOptions", "An answer was lost: try again"),
  role: refusal("image-role", "accessViolation", "Image is for another role"),
  flash: refusal("flash-failed", "diskFull", "Writing the flash failed"),
} as const;
