import type { PhyName } from "@rum-mesh/hal";
import type { Bus } from "./bus";
import type { Chip, Mode } from "./chip";
import { hex, Register } from "./registers";

/** Atmel's JEDEC number. */
const MANUFACTURER = 0x1f;
const PART_NAMES: Readonly<Record<number, string>> = {
  2: "at86rf230",
  3: "at86rf231",
  7: "at86rf212",
  10: "at86rf232",
  11: "at86rf233",
};

/** A chip, and how it does the PHY in use. */
export interface Part {
  readonly chip: Chip;
  readonly mode: Mode;
}

/** @throws Error, with what to check, unless one of these chips is on the bus and has the PHY. */
export function identify(bus: Bus, chips: readonly Chip[], phy: PhyName): Part {
  const identity = [Register.PART_NUM, Register.MAN_ID_0, Register.MAN_ID_1].map((address) =>
    bus.read(address),
  );
  const [partNumber = 0, manufacturer, rest] = identity;
  if (identity.every((byte) => byte === 0x00))
    throw new Error(
      "No radio answers (every SPI byte is 0x00): check its power, the MISO and select wires, and the pins given for rst and slpTr",
    );
  if (identity.every((byte) => byte === 0xff))
    throw new Error(
      "No radio answers (every SPI byte is 0xff): check that it is plugged in, the MISO and select wires, and which SPI device it is on",
    );
  if (manufacturer !== MANUFACTURER || rest !== 0)
    throw new Error(
      `The device on the SPI bus is no AT86RF2xx (it identifies as ${identity.map(hex).join(" ")}): check which SPI device the radio is on, the SCLK and MOSI wires, and try a lower SPI speed (--spi-speed)`,
    );

  const chip = chips.find((known) => known.partNumber === partNumber);
  if (!chip) {
    const found = PART_NAMES[partNumber] ?? `unknown chip with part number ${partNumber}`;
    const wanted = chips.map(({ name }) => name).join(" or ");
    throw new Error(
      `The radio is an ${found}, not an ${wanted}: check which chip the module has, and name that one`,
    );
  }
  const mode = chip.modes[phy];
  if (!mode) throw new Error(lacksPhy(chip, phy));
  return { chip, mode };
}

export function lacksPhy({ name, modes }: Chip, phy: PhyName): string {
  return `The ${name} cannot do ${phy}: set the PHY to ${Object.keys(modes).join(" or ")}`;
}
