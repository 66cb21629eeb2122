import { ByteWriter } from "@rum-mesh/bytes";
import type { RadioSettings } from "@rum-mesh/hal";
import { Property } from "./spinel";

/** What the radio is to be. It outlasts the RCP's own memory. */
export interface Wanted extends Omit<RadioSettings, "txPower"> {
  /** Undefined leaves the firmware's own. */
  readonly txPower: number | undefined;
  readonly listening: boolean;
}

/** One property that the RCP must be given. */
export interface Setting {
  readonly name: string;
  readonly property: number;
  readonly size: 1 | 2 | 8;
  /** Not all firmware has it, and the radio works without. */
  readonly isOptional?: boolean;
  readonly of: (wanted: Wanted) => number | bigint | undefined;
}

/** In dBm: the least of an nRF52840 and the most of an EFR32 or ESP32. Firmware takes its nearest setting. */
const POWER = { min: -40, max: 20 };
const PROMISCUOUS = 2;
const NO_ADDRESS = 0xfffe;

export const CHANNEL: Setting = {
  name: "the channel",
  property: Property.channel,
  size: 1,
  of: (w) => w.channel,
};
export const LISTENING: Setting = {
  name: "to listen or sleep",
  property: Property.listening,
  size: 1,
  of: (w) => Number(w.listening),
};

/** In the order in which they are given: nothing is taken before the first, and nothing heard before the last. */
export const SETTINGS: readonly Setting[] = [
  { name: "to turn its radio on", property: Property.enabled, size: 1, of: () => 1 },
  // With an empty list to match, no ACK says that a frame is pending.
  { name: "source matching", property: Property.sourceMatch, size: 1, isOptional: true, of: () => 1 },
  // Some radios start with 0 as a second address, and would acknowledge the coordinator's frames. The firmware
  // believes that they have none, and passes on only what it takes for a change.
  ...[0xffff, NO_ADDRESS].map((address): Setting => ({
    name: "a second address",
    property: Property.alternateAddress,
    size: 2,
    isOptional: true,
    of: () => address,
  })),
  { name: "the EUI-64", property: Property.eui64, size: 8, of: (w) => w.eui64 },
  { name: "the PAN ID", property: Property.panId, size: 2, of: (w) => w.panId },
  { name: "the short address", property: Property.shortAddress, size: 2, of: (w) => w.shortAddress },
  {
    name: "promiscuous mode",
    property: Property.promiscuous,
    size: 1,
    of: (w) => (w.promiscuous ? PROMISCUOUS : 0),
  },
  {
    name: "the transmit power",
    property: Property.txPower,
    size: 1,
    isOptional: true,
    of: ({ txPower }) => txPower && Math.round(Math.min(Math.max(txPower, POWER.min), POWER.max)),
  },
  CHANNEL,
  LISTENING,
];

export function encodeSetting({ size }: Setting, value: number | bigint): Uint8Array {
  const writer = new ByteWriter(size);
  // Unlike every other number, and unlike on the air, an EUI-64 goes with its high byte first.
  if (typeof value === "bigint") return writer.u64be(value).finish();
  return (size === 1 ? writer.u8(value) : writer.u16le(value)).finish();
}
