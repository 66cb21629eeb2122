import type { NodeContext } from "@rum-mesh/core";
import { type Microseconds, milliseconds, type Timer } from "@rum-mesh/hal";
import type { Phy } from "@rum-mesh/ieee802154";
import type { Beacon } from "./frames/types";
import type { Link } from "./link/link";

/** Beacons past this many in one scan are ignored. */
export const MAX_SIGHTINGS = 128;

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

/** For the beacon that the link has just received. */
export function sightingOf(beacon: Beacon, { channel, rssi, lqi }: Link): Sighting {
  return { beacon, channel, rssi, lqi };
}

interface Scan {
  readonly channels: readonly number[];
  readonly panId: number;
  readonly sightings: Sighting[];
  readonly done: (sightings: Sighting[]) => void;
  index: number;
}

/** An active scan: one beacon request on each channel, and the answers to it. */
export class Scanner {
  readonly #dwell: Timer;
  #scan: Scan | undefined;

  constructor(
    context: NodeContext,
    private readonly link: Link,
  ) {
    this.#dwell = context.clock.timer(() => this.#nextChannel());
  }

  start(channels: readonly number[], panId: number, done: (sightings: Sighting[]) => void): void {
    this.#scan = { channels, panId, index: -1, sightings: [], done };
    this.#nextChannel();
  }

  stop(): void {
    this.#scan = undefined;
    this.#dwell.stop();
  }

  hear(beacon: Beacon): void {
    const sightings = this.#scan?.sightings;
    if (sightings && sightings.length < MAX_SIGHTINGS) sightings.push(sightingOf(beacon, this.link));
  }

  #nextChannel(): void {
    const scan = this.#scan;
    if (!scan) return;
    const channel = scan.channels[++scan.index];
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
