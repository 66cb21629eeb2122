import { type Microseconds, milliseconds } from "@rum-mesh/hal";

/**
 * The firmware that the model can run.
 *
 * - `generic`: API 11, with the traps of all the others, and the standard's timing.
 * - `simulation`: as OpenThread's own simulation, it never finds the channel busy and waits 16 ms for an ACK.
 * - `api-6`: has no second address, and takes 129 ms for any energy scan.
 * - `usb`: drops off the bus for 0.8 s at every reset, as a chip with its own USB can.
 * - `silabs`: as Silicon Labs' from Simplicity SDK 2024.6, it acknowledges and then drops what looks like Zigbee Green Power.
 * - `api-3`, `ncp`: too old, and a full Thread stack. No driver should take these.
 */
export const RCP_VARIANTS = ["generic", "simulation", "api-6", "usb", "silabs", "api-3", "ncp"] as const;

/** One of {@link RCP_VARIANTS}. */
export type RcpVariant = (typeof RCP_VARIANTS)[number];

export interface Traits {
  /** Undefined for what is no RCP. */
  readonly apiVersion: number | undefined;
  readonly sensesCarrier?: false;
  readonly dropsGreenPower?: true;
  readonly ackWait?: Microseconds;
  readonly scanTime?: Microseconds;
  readonly absenceAfterReset?: Microseconds;
}

export const TRAITS: Record<RcpVariant, Traits> = {
  generic: { apiVersion: 11 },
  simulation: { apiVersion: 11, sensesCarrier: false, ackWait: milliseconds(16) },
  "api-6": { apiVersion: 6, scanTime: milliseconds(129) },
  usb: { apiVersion: 11, absenceAfterReset: milliseconds(800) },
  silabs: { apiVersion: 11, dropsGreenPower: true },
  "api-3": { apiVersion: 3 },
  ncp: { apiVersion: undefined },
};
