import type { UsbPort } from "./ports";

/** A dongle that can be told by how it describes itself on USB. */
interface Dongle {
  readonly model: string;
  readonly ids: readonly string[];
  /** Most IDs are those of a bridge chip, which printers and meters have too. So the maker's words must match. */
  readonly description: RegExp;
  /** What its maker's RCP firmware uses. */
  readonly flow: "rtscts" | "none";
}

const CP210X = "10c4:ea60";
const CH9102 = "1a86:55d4";
/** Nordic's Open DFU Bootloader, which is all that a new nRF52840 dongle has. */
export const NORDIC_BOOTLOADER = "1915:521f";

/** From the USB discovery tables of Home Assistant and zigbee-herdsman, and from owners' listings. */
const DONGLES: readonly Dongle[] = [
  { model: "SkyConnect", ids: [CP210X], description: /^Nabu Casa($|.*(SkyConnect|ZBT-1))/i, flow: "rtscts" },
  { model: "ZBT-2", ids: ["303a:831a"], description: /^/, flow: "rtscts" },
  // Espressif's default, which the same maker's Z-Wave stick also has.
  { model: "ZBT-2", ids: ["303a:4001"], description: /ZBT-2/i, flow: "rtscts" },
  {
    model: "ZBDongle",
    ids: [CP210X, CH9102],
    description: /Sonoff Zigbee 3\.0 USB Dongle Plus/i,
    flow: "none",
  },
  { model: "Sonoff Dongle", ids: [CP210X], description: /Sonoff Dongle \w+ MG2\d/i, flow: "none" },
  { model: "SLZB-06", ids: [CP210X], description: /SLZB-06/i, flow: "none" },
  { model: "SLZB-07", ids: [CP210X], description: /SLZB-07/i, flow: "rtscts" },
  {
    model: "nRF52840",
    ids: ["1915:cafe", "1915:0000"],
    description: /OpenThread Device|Thread Co-Processor/i,
    flow: "none",
  },
  { model: "nRF52840", ids: [NORDIC_BOOTLOADER], description: /^/, flow: "none" },
];

export function knownDongle({ id, description }: UsbPort): Dongle | undefined {
  return DONGLES.find((dongle) => dongle.ids.includes(id) && dongle.description.test(description));
}
