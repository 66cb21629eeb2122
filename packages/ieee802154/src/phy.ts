import type { Microseconds, PhyName, RadioSettings } from "@rum-mesh/hal";
import { BROADCAST } from "./address";

/** The channels and timing of one PHY. Derive timeouts from these: the slowest is twelve times the fastest. */
export interface Phy {
  readonly name: PhyName;
  readonly modulation: "bpsk" | "oqpsk";
  readonly channels: readonly number[];
  readonly byteTime: Microseconds;
  /** aUnitBackoffPeriod, 20 symbols. */
  readonly backoffPeriod: Microseconds;
  /** A clear-channel assessment or an energy measurement, 8 symbols. */
  readonly ccaTime: Microseconds;
  /** aTurnaroundTime, 12 symbols. */
  readonly turnaround: Microseconds;
  /** macAckWaitDuration: from the end of a frame until its sender gives up on the ACK. */
  readonly ackWait: Microseconds;
}

/** The standard's defaults for unslotted CSMA-CA and retries (802.15.4-2006, table 86). */
export const CSMA = { minExponent: 3, maxExponent: 5, maxBackoffs: 4, maxRetries: 3 } as const;

/** Preamble, start delimiter and length before the frame, and the FCS behind it. */
const OVERHEAD_BYTES = 4 + 1 + 1 + 2;
const ACK_LENGTH = 3;

function phy(name: PhyName, symbol: Microseconds, firstChannel: number, lastChannel: number): Phy {
  const modulation = name.startsWith("bpsk") ? "bpsk" : "oqpsk";
  const byteTime = symbol * (modulation === "bpsk" ? 8 : 2);
  return {
    name,
    modulation,
    channels: Array.from({ length: lastChannel - firstChannel + 1 }, (_, i) => firstChannel + i),
    byteTime,
    backoffPeriod: 20 * symbol,
    ccaTime: 8 * symbol,
    turnaround: 12 * symbol,
    ackWait: (20 + 12) * symbol + (OVERHEAD_BYTES + ACK_LENGTH) * byteTime,
  };
}

/** Every PHY, by name. */
export const PHYS: Readonly<Record<PhyName, Phy>> = {
  "oqpsk-2450": phy("oqpsk-2450", 16, 11, 26),
  "bpsk-20": phy("bpsk-20", 50, 0, 0),
  "bpsk-40": phy("bpsk-40", 25, 1, 10),
  "oqpsk-100": phy("oqpsk-100", 40, 0, 0),
  "oqpsk-250": phy("oqpsk-250", 16, 1, 10),
  "oqpsk-780": phy("oqpsk-780", 16, 0, 3),
};

/** What a radio has when it is opened, besides a transmit power of its own choice. @hidden */
export function initialSettings({ channels: [channel = 0] }: Phy): Omit<RadioSettings, "txPower"> {
  return { channel, panId: BROADCAST, shortAddress: BROADCAST, eui64: 0n, promiscuous: false };
}

/** How long a frame of `length` bytes, not counting its FCS, is on the air. */
export function airtime(phy: Phy, length: number): Microseconds {
  return (OVERHEAD_BYTES + length) * phy.byteTime;
}

/** The mean time of one acknowledged hop on an idle channel, for a frame of `length` bytes without its FCS. @hidden */
export function hopTime(phy: Phy, length: number): Microseconds {
  const meanBackoff = ((2 ** CSMA.minExponent - 1) / 2) * phy.backoffPeriod;
  return (
    meanBackoff +
    phy.ccaTime +
    phy.turnaround +
    airtime(phy, length) +
    phy.turnaround +
    airtime(phy, ACK_LENGTH)
  );
}

/** @throws RangeError, naming the channels that there are, if the PHY does not have this one. */
export function checkChannel({ name, channels }: Phy, channel: number): void {
  if (channels.includes(channel)) return;
  const range = channels.length === 1 ? "only channel " : `channels ${Math.min(...channels)} to `;
  throw new RangeError(`${name} has ${range}${Math.max(...channels)}, not ${channel}`);
}
