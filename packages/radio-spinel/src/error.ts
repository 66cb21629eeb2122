/**
 * Why what is at the other end of a stream cannot be used.
 *
 * - `no-answer`: not a byte came.
 * - `garbled`: bytes came, in no known protocol. The baud rate may be wrong.
 * - `disconnected`: the stream ended.
 * - `ezsp`, `z-stack`: Zigbee firmware of Silicon Labs, or of Texas Instruments.
 * - `cpc`: Silicon Labs' multiprotocol firmware.
 * - `bootloader`: it waits for firmware.
 * - `not-rcp`: it speaks Spinel but offers no raw radio, as a full Thread stack (NCP) does.
 * - `too-old`: an RCP whose API is older than version 4.
 * - `refused`: an RCP that will not take a setting, or keeps resetting.
 */
export type RcpErrorReason =
  | "no-answer"
  | "garbled"
  | "disconnected"
  | "ezsp"
  | "z-stack"
  | "cpc"
  | "bootloader"
  | "not-rcp"
  | "too-old"
  | "refused";

const MESSAGES: Record<RcpErrorReason, string> = {
  "no-answer": "The device does not answer",
  garbled: "The device sends bytes that are not Spinel",
  disconnected: "The device went away before it had answered",
  ezsp: "The device runs Zigbee firmware (EmberZNet, EZSP), not OpenThread's RCP firmware",
  "z-stack": "The device runs Zigbee firmware (Z-Stack), not OpenThread's RCP firmware",
  cpc: "The device runs multiprotocol firmware (CPC), not OpenThread's RCP firmware",
  bootloader: "The device is in its bootloader",
  "not-rcp": "The device speaks Spinel, but is not an RCP",
  "too-old": "The device's RCP firmware is too old",
  refused: "The RCP cannot be set up",
};

/** There is no usable RCP at the other end. The message states the finding, and a host adds advice by the reason. */
export class RcpError extends Error {
  override readonly name = "RcpError";

  constructor(
    readonly reason: RcpErrorReason,
    detail?: string,
  ) {
    super(detail === undefined ? MESSAGES[reason] : `${MESSAGES[reason]}: ${detail}`);
  }
}
