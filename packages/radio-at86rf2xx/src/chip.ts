import type { PhyName } from "@rum-mesh/hal";
import { Field } from "./registers";

/** A value for some bits of a register. It counts from the lowest bit of the mask. */
export type RegisterBits = readonly [field: readonly [address: number, mask: number], value: number];

/** A transmit power, and what selects it. */
export interface PowerLevel {
  readonly dBm: number;
  readonly bits: RegisterBits;
}

/** How a chip does one PHY. All its bits are written in TRX_OFF. */
export interface Mode {
  /** What selects the mode after a reset. */
  readonly setup: readonly RegisterBits[];
  /** What selects a channel. */
  channel(channel: number): RegisterBits;
  readonly powers: readonly PowerLevel[];
  /** In dBm: the power at which the energy level is 0. */
  readonly energyBase: number;
  /** In dB: one step of the energy level. */
  readonly energyStep: number;
}

/** What sets one chip apart from the rest of its family. */
export interface Chip {
  /** Such as `at86rf231`. */
  readonly name: string;
  /** PART_NUM. */
  readonly partNumber: number;
  /** 1 for the AT86RF230. The second moved some bits, and added buffer protection and random bits. */
  readonly generation: 1 | 2;
  /** Whether a frame read gives the frame's energy level, behind its LQI. */
  readonly appendsEnergy: boolean;
  readonly modes: Readonly<Partial<Record<PhyName, Mode>>>;
  /** Addresses by name, for a dump, of registers that the rest of its generation lacks. */
  readonly registers?: Readonly<Record<string, number>>;
}

/**
 * The one mode of a 2.4 GHz chip.
 *
 * @param energyBase In dBm: the power at which the energy level is 0.
 * @param powers In dBm, for each value of TX_PWR.
 * @hidden
 */
export function mode2450(energyBase: number, powers: readonly number[]): Mode {
  return {
    setup: [],
    channel: (channel) => [Field.CHANNEL, channel],
    powers: powers.map((dBm, code) => ({ dBm, bits: [Field.TX_PWR, code] })),
    energyBase,
    energyStep: 1,
  };
}
