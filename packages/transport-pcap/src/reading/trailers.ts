// What stands behind a frame.
import { hasValidFcs } from "@rum-mesh/ieee802154";

/** A frame, and what its capture says about it. */
export interface FrameRecord {
  /** Without its FCS. It shares its memory with its neighbours in the file, so copy one that you keep for long. */
  readonly frame: Uint8Array;
  /** Why its bytes are not the ones that were sent. */
  readonly damage?: "bad-fcs" | "cut-by-capture";
  readonly channel?: number;
  /** In dBm. From one of TI's radios it is as they give it, which may be with an offset. */
  readonly rssi?: number;
  readonly lqi?: number;
}

/** `psdu` is the frame with its last two bytes, where a capture does not say what those are. */
export type Found = FrameRecord & { readonly psdu?: Uint8Array };

const FCS_IS_GOOD = 0x80;
/** What TI's radios give for a frame that they have received well. */
const PLAUSIBLE = { rssi: [-115, 75], lqi: 20 } as const;

/** Some sniffers count an FCS that they do not store. One of four bytes, from a SUN PHY, is not checked. */
export function withFcs(bytes: Uint8Array, fcsLength: number, missing: number): Found {
  if (missing > fcsLength) return { frame: bytes, damage: "cut-by-capture" };
  const frame = bytes.subarray(0, Math.max(0, bytes.length + missing - fcsLength));
  if (fcsLength !== 2 || missing > 0) return { frame };
  return { frame, psdu: bytes, damage: hasValidFcs(bytes) ? undefined : "bad-fcs" };
}

/** TI's CC24xx and CC25xx put the signal strength, their verdict and a link quality in place of the FCS. */
export function withStatus(psdu: Uint8Array): FrameRecord {
  const [strength = 0, status = 0] = psdu.subarray(-2);
  const damage = status & FCS_IS_GOOD ? undefined : "bad-fcs";
  return { frame: psdu.subarray(0, -2), damage, rssi: (strength << 24) >> 24, lqi: status & ~FCS_IS_GOOD };
}

/** Tells TI's status from an FCS, as no link type does: by a capture in which next to no FCS is right, and most would do as one. */
export class TrailerJudge {
  #frames = 0;
  #valid = 0;
  #plausible = 0;

  get isStatus(): boolean {
    return this.#plausible >= 2 && 2 * this.#plausible > this.#frames && 100 * this.#valid < this.#frames;
  }

  note({ psdu, damage }: Found): void {
    if (!psdu) return;
    this.#frames++;
    if (!damage) {
      this.#valid++;
      return;
    }
    const { damage: verdict, rssi = 0, lqi = 0 } = withStatus(psdu);
    if (!verdict && rssi >= PLAUSIBLE.rssi[0] && rssi <= PLAUSIBLE.rssi[1] && lqi >= PLAUSIBLE.lqi)
      this.#plausible++;
  }
}
