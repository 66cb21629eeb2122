import type { NodeContext } from "@rum-mesh/core";
import type { Timer } from "@rum-mesh/hal";
import type { Link } from "./link/link";
import { dwellTime, LAG } from "./timing";

/** Where a scan listens. With an address, the node goes on receiving its frames meanwhile. */
export interface Scope {
  readonly channels: readonly number[];
  readonly panId: number;
  readonly address?: number | undefined;
  /** Whether it waits on the next channel for a parent on a slow host. */
  readonly isPatient?: () => boolean;
}

interface Scan extends Scope {
  readonly done: () => void;
  index: number;
}

/** An active scan: one beacon request on each channel, and time for the answers, which go to the link's listener. */
export class Scanner {
  readonly #dwell: Timer;
  #scan: Scan | undefined;

  constructor(
    context: NodeContext,
    private readonly link: Link,
  ) {
    this.#dwell = context.clock.timer(() => this.#nextChannel());
  }

  start({ channels, panId, address, isPatient }: Scope, done: () => void): void {
    this.#scan = { channels, panId, address, isPatient, index: -1, done };
    this.#nextChannel();
  }

  stop(): void {
    this.#scan = undefined;
    this.#dwell.stop();
  }

  #nextChannel(): void {
    const scan = this.#scan;
    if (!scan) return;
    const channel = scan.channels[++scan.index];
    if (channel === undefined) {
      this.#scan = undefined;
      return scan.done();
    }
    this.link.tune({ channel, panId: scan.panId, address: scan.address });
    this.#request(scan);
  }

  #request(scan: Scan): void {
    this.link.send({ kind: "beacon-request" }, () => {
      if (this.#scan !== scan) return;
      if (this.link.confirmChannel()) this.#request(scan);
      else this.#dwell.start(dwellTime(this.link.phy) + (scan.isPatient?.() ? LAG : 0));
    });
  }
}
