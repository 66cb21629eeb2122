import type { Clock, Microseconds } from "@rum-mesh/hal";
import { hopTime } from "@rum-mesh/ieee802154";
import { DataType } from "@rum-mesh/mac-frames";
import type { MacPort, Message, PingResult } from "./api";
import type { Link } from "./link/link";
import type { MessageSeam } from "./seams";

/** In hop times of a short frame: the deepest tree three times over, with room for retries. */
const DEFAULT_TIMEOUT = 1000;
const SHORT_FRAME = 14;

/** The AT86RF2xx give RSSI in 3 dB steps above about −91 dBm, and pings carry that number. */
const RSSI = { base: -91, step: 3, max: 28 };

const ONLY_NOW = { scope: "tree", isKept: false, expectsReply: true } as const;

interface Waiting {
  readonly destination: number;
  readonly sentAt: Microseconds;
  finish(result: PingResult): void;
}

/** Answers pings, and sends the node's own. A ping has no number, so a response answers the oldest request. */
export class Pinger {
  readonly #requests: MacPort;
  readonly #waiting = new Set<Waiting>();

  constructor(
    private readonly clock: Clock,
    private readonly link: Link,
    messages: MessageSeam,
  ) {
    const responses = messages.define(DataType.pingResponse, ONLY_NOW, (message) => this.#answered(message));
    this.#requests = messages.define(DataType.pingRequest, ONLY_NOW, ({ origin }) =>
      responses.send(origin, this.#lastReception()),
    );
  }

  ping(destination: number, timeout: Microseconds | undefined, done: (result: PingResult) => void): void {
    const timer = this.clock.timer(() => waiting.finish({ status: "timeout" }));
    const waiting: Waiting = {
      destination,
      sentAt: this.clock.now(),
      finish: (result) => {
        timer.stop();
        if (this.#waiting.delete(waiting)) done(result);
      },
    };
    this.#waiting.add(waiting);
    timer.start(timeout ?? DEFAULT_TIMEOUT * hopTime(this.link.phy, SHORT_FRAME));
    this.#requests.send(destination, this.#lastReception(), (status) => {
      if (status !== "sent") waiting.finish({ status });
    });
  }

  stop(): void {
    for (const waiting of this.#waiting) waiting.finish({ status: "not-joined" });
  }

  #answered({ origin, payload: [rssi, lqi] }: Message): void {
    const waiting = [...this.#waiting].find(({ destination }) => destination === origin);
    waiting?.finish({
      status: "answered",
      roundTrip: this.clock.now() - waiting.sentAt,
      remote: rssi === undefined || lqi === undefined ? undefined : { rssi, lqi },
    });
  }

  #lastReception(): Uint8Array {
    const steps = Math.floor((this.link.rssi - RSSI.base) / RSSI.step) + 1;
    return Uint8Array.of(Math.min(Math.max(steps, 0), RSSI.max), this.link.lqi);
  }
}
