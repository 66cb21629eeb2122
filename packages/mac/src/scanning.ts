import type { NodeContext } from "@rum-mesh/core";
import { type Microseconds, milliseconds, type Timer } from "@rum-mesh/hal";
import type { Phy } from "@rum-mesh/ieee802154";
import type { Beacon } from "./frames/types";
import type { Link } from "./link/link";

/** Beacons past this many in one scan are ignored. */
const MAX_SIGHTINGS = 128;

/** How long a scan listens on each channel (AVR2070's firmware). */
export function dwellTime(phy: Phy): Microseconds {
  return milliseconds(phy.name === "oqpsk-2450" ? 20 : 120);
}

/** A beacon, and where and how well it was heard. */
export interface Sighting {
  readonly beacon: Beacon;
  readonly channel: number;
  readonly rssi: number;
  readonly lqi: number;
}

/** An active scan: one beacon request on each channel, and the answers to it. */
export class Scanner {
  readonly #dwell: Timer;
  #scan:
    | { panId: number; index: number; sightings: Sighting[]; done: (sightings: Sighting[]) => void }
    | undefined;

  constructor(
    context: NodeContext,
    private readonly link: Link,
  ) {
    this.#dwell = context.clock.timer(() => this.#nextChannel());
  }

  start(panId: number, done: (sightings: Sighting[]) => void): void {
    this.#scan = { panId, index: -1, sightings: [], done };
    this.#nextChannel();
  }

  stop(): void {
    this.#scan = undefined;
    this.#dwell.stop();
  }

  hear(beacon: Beacon): void {
    const channel = this.#scan && this.link.channels[this.#scan.index];
    if (!this.#scan || channel === undefined || this.#scan.sightings.length === MAX_SIGHTINGS) return;
    this.#scan.sightings.push({ beacon, channel, rssi: this.link.rssi, lqi: this.link.lqi });
  }

  #nextChannel(): void {
    const scan = this.#scan;
    if (!scan) return;
    const channel = this.link.channels[++scan.index];
    if (channel === undefined) {
      this.#scan = undefined;
      return scan.done(scan.sightings);
    }
    this.link.tune({ channel, panId: scan.panId });
    this.link.send({ kind: "beacon-request" }, () => {
      if (this.#scan === scan) this.#dwell.start(dwellTime(this.link.phy));
    });
  }
}
