import { RcpError, type RcpErrorReason } from "@rum-mesh/radio-spinel";

const FLASH = "Flash OpenThread RCP firmware onto it";

const ADVICE: Record<RcpErrorReason, string> = {
  "no-answer":
    "Check that this is the dongle, that it has OpenThread RCP firmware, and that no other program is using it",
  garbled: "Check that this is the dongle, and that it has OpenThread RCP firmware",
  disconnected: "Check its cable and power, and that no other program is connected to it",
  ezsp: FLASH,
  "z-stack": FLASH,
  cpc: FLASH,
  bootloader:
    "Unplug it and plug it in again, with no button held. If it stays there, flash OpenThread RCP firmware onto it",
  "not-rcp": FLASH,
  "too-old": "Flash newer OpenThread RCP firmware onto it",
  refused: "Unplug it and plug it in again, or flash newer OpenThread RCP firmware onto it",
};

/**
 * Adds to the driver's finding which device it is, and what to do. Other errors already say both.
 *
 * @param tried - A sentence about the settings, for when they may be the cause.
 */
export function advised(device: string, error: unknown, tried?: string): Error {
  if (!(error instanceof RcpError)) return error as Error;
  const sentences = [
    error.message,
    ADVICE[error.reason],
    ...(tried !== undefined && isUnclear(error) ? [tried] : []),
  ];
  return new Error(`Cannot use ${device}. ${sentences.join(". ")}.`, { cause: error });
}

/** Whether other settings of the line could end better. */
export function isUnclear(error: unknown): error is RcpError {
  return error instanceof RcpError && (error.reason === "no-answer" || error.reason === "garbled");
}
