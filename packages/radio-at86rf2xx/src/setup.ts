// What goes into the registers, which is all but the states and frames.
import type { RadioSettings, Random } from "@rum-mesh/hal";
import { CSMA } from "@rum-mesh/ieee802154";
import type { DriverOptions } from "./api";
import type { Bus } from "./bus";
import type { Chip, Mode, PowerLevel, RegisterBits } from "./chip";
import type { Part } from "./identify";
import { Field, hex, LaterRegister, Register } from "./registers";

/** In MHz, for each value of CLKM_CTRL. */
export const CLOCK_RATES: readonly number[] = [0, 1, 2, 4, 8, 16];

const BY_GENERATION: Readonly<Record<Chip["generation"], readonly RegisterBits[]>> = {
  1: [
    [Field.RF230_TX_AUTO_CRC_ON, 1],
    [Field.RF230_MIN_BE, CSMA.minExponent],
  ],
  2: [
    [Field.TX_AUTO_CRC_ON, 1],
    [Field.RX_SAFE_MODE, 1],
    [Field.MAX_BE, CSMA.maxExponent],
    [Field.MIN_BE, CSMA.minExponent],
  ],
};

/** Everything that stays as it is from one reset to the next. */
export function setUp(
  bus: Bus,
  { chip, mode }: Part,
  { clockOutput = 0, crystalTrim = 0 }: DriverOptions,
): void {
  const all: readonly RegisterBits[] = [
    // First, or the new rate would wait for the next sleep (7.7.4).
    [Field.CLKM_SHA_SEL, 0],
    [Field.CLKM_CTRL, CLOCK_RATES.indexOf(clockOutput)],
    [Field.XTAL_TRIM, crystalTrim],
    [Field.MAX_FRAME_RETRIES, CSMA.maxRetries],
    [Field.MAX_CSMA_RETRIES, CSMA.maxBackoffs],
    ...BY_GENERATION[chip.generation],
    ...mode.setup,
  ];
  for (const bits of all) bus.set(...bits);
}

export function seedBackoffs(bus: Bus, random: Random): void {
  bus.write(Register.CSMA_SEED_0, random.below(256));
  bus.set(Field.CSMA_SEED_1, random.below(8));
}

export function tune(bus: Bus, mode: Mode, { channel, txPower }: RadioSettings): void {
  bus.set(...mode.channel(channel));
  bus.set(...nearestPower(mode, txPower).bits);
}

export function setAddresses(bus: Bus, { shortAddress, panId, eui64 }: RadioSettings): void {
  bus.writeWide(Register.SHORT_ADDR_0, 2, shortAddress);
  bus.writeWide(Register.PAN_ID_0, 2, panId);
  bus.writeWide(Register.IEEE_ADDR_0, 8, eui64);
}

/** Every register by name, in the order of their addresses, but for IRQ_STATUS, which reading would clear. */
export function dumpRegisters(bus: Bus, chip: Chip): Record<string, string> {
  const addresses = Object.entries<number>({
    ...Register,
    ...(chip.generation > 1 && LaterRegister),
    ...chip.registers,
  });
  return Object.fromEntries(
    addresses
      .filter(([, address]) => address !== Register.IRQ_STATUS)
      .sort(([, a], [, b]) => a - b)
      .map(([name, address]) => [name, hex(bus.read(address))]),
  );
}

function nearestPower({ powers }: Mode, dBm: number): PowerLevel {
  // Infinity is equally far from every level.
  const wanted = Math.max(-100, Math.min(100, dBm));
  return powers.reduce((best, level) =>
    Math.abs(level.dBm - wanted) < Math.abs(best.dBm - wanted) ? level : best,
  );
}
