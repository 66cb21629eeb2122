import type { NodeContext } from "@rum-mesh/core";
import type { Timer } from "@rum-mesh/hal";
import type { Link } from "./link/link";
import { dwellTime } from "./timing";

/** Where a scan listens. With an address, the node goes on receiving its frames meanwhile. */
export interface Scope {
  readonly channels: readonly number[];
  readonly panId: number;
  readonly address?: number | undefined;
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

  start({ channels, panId, address }: Scope, done: () => void): void {
    this.#scan = { channels, panId, address, index: -1, done };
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
    this.link.send({ kind: "beacon-request" }, () => {
      if (this.#scan === scan) this.#dwell.start(dwellTime(this.link.phy));
    });
  }
}
