import type { Outgoing } from "../frames/encode";
import type { RumFrame } from "../frames/types";
import type { Transmitter } from "../link/transmitter";
import type { Scribe } from "../scribe";

/** What link security needs of the link whose frames it guards. */
export interface Carrier {
  readonly scribe: Scribe;
  readonly transmitter: Transmitter;
  readonly networkId: number;
  readonly isOpen: boolean;
  readonly channel: number;
  readonly panId: number;
  readonly address: number;
  readonly parent: number | undefined;
  nextSequence(): number;
  send(frame: Outgoing): void;
  /** Takes a frame that has passed. */
  accept(frame: RumFrame, rssi: number, lqi: number): void;
}
