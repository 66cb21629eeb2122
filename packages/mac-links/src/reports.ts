import { type Fields, layout } from "@rum-mesh/bytes";

/** How good a link is, as one of its ends has found it. */
export interface LinkQuality {
  /** About what share of full frames gets through at the first attempt, in the worse direction: from 0.09 to 1. */
  readonly quality: number;
  /** Of the parent's frames, in dBm. */
  readonly rssi: number;
}

/** A router or the coordinator, as a node in range hears it. */
export interface HeardParent extends LinkQuality {
  readonly address: number;
}

const HEARD = { address: "u16le", percent: "u8", minusDbm: "u8" } as const;
/** A survey's answer holds as many as fit. */
export const PARENT = layout(HEARD);
/** The same, with the node that says so. A frame holds as many as fit. */
export const REPORT = layout({ node: "u16le", ...HEARD });
export type Report = Fields<typeof HEARD> & { readonly node: number };

export function toFields({ address, quality, rssi }: HeardParent): Fields<typeof HEARD> {
  const minusDbm = Math.min(Math.max(-Math.round(rssi), 0), 0xff);
  return { address, percent: Math.round(quality * 100), minusDbm };
}

export function fromFields({ address, percent, minusDbm }: Fields<typeof HEARD>): HeardParent {
  return { address, quality: Math.min(percent, 100) / 100, rssi: 0 - minusDbm };
}
