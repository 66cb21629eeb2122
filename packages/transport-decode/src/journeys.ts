import { equalBytes } from "@rum-mesh/bytes";
import type { DataFrame } from "@rum-mesh/mac";
import type { DecodedFrame } from "./types";

/** A few packets are on their way at any one time. */
const REMEMBERED = 4;

/** A tree's capture has each packet once for every hop, and it needs expanding and checking only once. */
export class Journeys {
  #recent: { readonly frame: DataFrame; readonly explained: DecodedFrame }[] = [];

  /** Fills in the layers above RUM from an earlier hop, and tells whether there was one. */
  recall(out: DecodedFrame, frame: DataFrame): boolean {
    const known = this.#recent.findLast((each) => isSamePacket(each.frame, frame));
    if (!known) return false;
    const { mac, rum } = out;
    Object.assign(out, known.explained);
    out.mac = mac;
    out.rum = rum;
    return true;
  }

  /** Keeps a frame that holds a whole packet, and has further to go. */
  remember(explained: DecodedFrame, frame: DataFrame): void {
    const isWhole = explained.ip !== undefined && explained.lowpan?.fragment === undefined;
    if (!isWhole || explained.security || frame.destination === frame.finalDestination) return;
    if (this.#recent.push({ frame, explained: { ...explained } }) > REMEMBERED) this.#recent.shift();
  }

  /** The same bytes may now mean other addresses. */
  forget(): void {
    this.#recent = [];
  }
}

function isSamePacket(a: DataFrame, b: DataFrame): boolean {
  return (
    a.origin === b.origin &&
    a.finalDestination === b.finalDestination &&
    a.panId === b.panId &&
    equalBytes(a.payload, b.payload)
  );
}
