import { type LinuxBoard, linuxBoard, type LinuxBoardOptions, realClock } from "@rum-mesh/board-linux";
import { CHIP_NAMES, radioDriver } from "@rum-mesh/board-spec";
import { type Lifetime, type SettingsTable, UsageError, type Values } from "@rum-mesh/command-line";
import { keyword } from "@rum-mesh/config-file";
import type { PhyName } from "@rum-mesh/hal";
import { checkChannel, PHYS } from "@rum-mesh/ieee802154";
import type { At86rf2xx } from "@rum-mesh/radio-at86rf2xx";
import { ZEP_PORT, type ZepAddress, zepRadio } from "@rum-mesh/radio-zep";
import type { Rcp } from "@rum-mesh/transport-rcp";
import { dongleOf, openDongle, RCP_SETTINGS } from "./dongle";
import { text, textAs, whole } from "./kinds";
import { log } from "./log";
import { isLoopback, LOOPBACK } from "./ports";

export const DEFAULT_SPI = "/dev/spidev0.0";
/** Those of the openlabs module for the Raspberry Pi. */
const DEFAULT_PINS = { rst: 24, slpTr: 25, irq: 23 };
const PHY_NAMES = Object.keys(PHYS) as [PhyName, ...PhyName[]];

export const gpioLine = whole(0, 0xffff);
const pin = (name: string, line: number) => ({
  value: "line",
  help: `the GPIO line of the chip's ${name} (default: ${line})`,
  schema: gpioLine,
});

const WIRING_SETTINGS = {
  spi: {
    value: "device",
    help: `the chip's SPI device (default: ${DEFAULT_SPI})`,
    schema: text(DEFAULT_SPI),
  },
  spiSpeed: { value: "hz", help: "of the SPI clock (default: 3000000)", schema: whole(1, 7_500_000) },
  rst: pin("/RST", DEFAULT_PINS.rst),
  slpTr: pin("SLP_TR", DEFAULT_PINS.slpTr),
  irq: pin("IRQ", DEFAULT_PINS.irq),
  crystalTrim: {
    value: "steps",
    help: "adds 0.3 pF a step to the crystal's load (default: 0)",
    schema: whole(0, 15),
  },
} satisfies SettingsTable;

/** @hidden */
export const RADIO_SETTINGS = {
  radio: {
    value: "name",
    help: `zep (UDP), spinel (a dongle), ${CHIP_NAMES.join(", ")}, or auto for whichever chip is there (default: spinel with --rcp, auto with --spi, else zep)`,
    schema: keyword(["zep", "spinel", "auto", ...CHIP_NAMES]),
  },
  phy: { value: "name", help: `${PHY_NAMES.join(", ")} (default: the first)`, schema: keyword(PHY_NAMES) },
  channel: { value: "n", help: "the one channel to use", schema: whole(0, 26) },
  ...RCP_SETTINGS,
  ...WIRING_SETTINGS,
  gpio: {
    value: "device|label",
    help: "has all the GPIO lines (default: a Raspberry Pi's header, else /dev/gpiochip0)",
    schema: text("/dev/gpiochip0"),
  },
} satisfies SettingsTable;

/** @hidden */
export const ZEP_PEER_SETTINGS = {
  zep: {
    value: "[host:]port",
    help: `hear whoever listens for ZEP there, and all who do the same (default: ${ZEP_PORT})`,
    schema: textAs("127.0.0.1:17754", parseZepAddress),
    many: true,
  },
} satisfies SettingsTable;

type BoardSettings = Values<typeof RADIO_SETTINGS & typeof ZEP_PEER_SETTINGS> & {
  /** Where other ZEP radios may attach. */
  readonly zepHost?: ZepAddress;
  /** That of `rcp`, if it is open already. */
  readonly dongle?: Rcp;
};

/** Without `--radio`, the other settings tell. @hidden */
export function radioKind({ radio, rcp, spi }: Values<typeof RADIO_SETTINGS>): "zep" | "spinel" | "chip" {
  if (radio === undefined) return rcp !== undefined ? "spinel" : spi !== undefined ? "chip" : "zep";
  return radio === "zep" || radio === "spinel" ? radio : "chip";
}

/** Whether anyone but this computer's users can be in the radio's range. @hidden */
export function reachesOut(settings: BoardSettings): boolean {
  const ends = [settings.zepHost, ...(settings.zep ?? [])];
  return radioKind(settings) !== "zep" || ends.some((end) => !isLoopback(end?.host ?? LOOPBACK));
}

/** Refuses settings that do not go together. It opens nothing. @hidden */
export function checkRadio(settings: BoardSettings): void {
  const { phy = "oqpsk-2450", channel, zep, zepHost } = settings;
  const kind = radioKind(settings);
  const has = (table: SettingsTable) => Object.keys(table).some((key) => key in settings);
  if (channel !== undefined) checkChannel(PHYS[phy], channel);
  if (kind !== "spinel" && has(RCP_SETTINGS))
    throw new UsageError(
      "--rcp, --rcp-baud and --rcp-flow are for a dongle: give --radio spinel --rcp DEVICE",
    );
  if (kind !== "chip" && has(WIRING_SETTINGS))
    throw new UsageError(
      `${kind === "zep" ? "A ZEP radio" : "A dongle"} has no SPI bus or pins: name the chip with --radio, or give --radio auto`,
    );
  if (kind !== "zep" && (zepHost ?? zep?.[0]))
    throw new UsageError(
      `A node has one radio: give it ZEP or a ${kind === "chip" ? "chip" : "dongle"}, not both`,
    );
  if (kind === "chip") chipOptions(settings);
  if (kind !== "spinel") return;
  if (phy !== "oqpsk-2450") throw new UsageError(`A dongle has only the PHY oqpsk-2450, not ${phy}`);
  dongleOf(settings);
}

function chipOptions(settings: BoardSettings): LinuxBoardOptions {
  const { radio, phy, crystalTrim, spi = DEFAULT_SPI, spiSpeed } = settings;
  const { rst = DEFAULT_PINS.rst, slpTr = DEFAULT_PINS.slpTr, irq = DEFAULT_PINS.irq } = settings;
  const chip = CHIP_NAMES.find((name) => name === radio);
  return { radio: radioDriver(chip, { phy, crystalTrim }), spi, spiSpeed, pins: { rst, slpTr, irq } };
}

/** The radio's part of a board's options. */
async function radioOptions(settings: BoardSettings, lifetime: Lifetime): Promise<LinuxBoardOptions> {
  switch (radioKind(settings)) {
    case "zep": {
      const { phy, zepHost: listen, zep: peers = [{ port: ZEP_PORT }] } = settings;
      return { radio: zepRadio({ clock: realClock(), phy, listen, peers }) };
    }
    case "spinel": {
      const { radio, eui64 } = settings.dongle ?? (await openDongle(settings, lifetime));
      return { radio, factoryEui64: eui64 };
    }
    case "chip":
      return chipOptions(settings);
  }
}

/** A board with the radio that the settings ask for, and these further parts. @hidden */
export async function openBoard(
  settings: BoardSettings,
  lifetime: Lifetime,
  parts?: Partial<LinuxBoardOptions>,
): Promise<LinuxBoard> {
  checkRadio(settings);
  const board = linuxBoard({ ...(await radioOptions(settings, lifetime)), gpio: settings.gpio, ...parts });
  lifetime.onStop(() => board.close());
  if (radioKind(settings) === "chip")
    for (const event of ["fault", "warning"] as const)
      (board.radio as At86rf2xx).on(event, (message) => log(`warning: ${message}`));
  return board;
}

function parseZepAddress(given: string): ZepAddress {
  const [, bracketed, name, digits] = /^(?:\[(.+)\]:|([^:]+):)?(\d+)$/.exec(given) ?? [];
  const port = Number(digits);
  if (port >= 1 && port <= 0xffff) return { host: bracketed ?? name, port };
  throw new RangeError(
    `"${given}" is not a port or a host with one, such as 17754, gateway:17754 or [::1]:17754`,
  );
}
