import type { Microseconds } from "@rum-mesh/hal";
import { hopTime } from "@rum-mesh/ieee802154";
import { DataType } from "@rum-mesh/mac-frames";
import type { MacPort, PingResult } from "./api";
import type { Link } from "./link/link";
import type { MessageSeam } from "./seams";

/** In hop times of a short frame: the deepest tree three times over, with room for retries. */
const DEFAULT_TIMEOUT = 1000;
const SHORT_FRAME = 14;
/** The AT86RF2xx give RSSI in 3 dB steps above about −91 dBm, and pings carry that number. */
const RSSI = { base: -91, step: 3, max: 28 };
const ONLY_NOW = { scope: "tree", isKept: false, isUrgent: true, expectsReply: true } as const;

/** Answers pings, and sends the node's own. A ping has no number, so a response answers the oldest request. */
export class Pinger {
  readonly #requests: MacPort;
  #waiting: { to: number; sentAt: Microseconds; finish: (result: PingResult) => void }[] = [];

  constructor(
    private readonly link: Link,
    messages: MessageSeam,
  ) {
    const responses = messages.define(DataType.pingResponse, ONLY_NOW, ({ origin, payload: [rssi, lqi] }) => {
      const waiting = this.#waiting.find(({ to }) => to === origin);
      const remote = rssi === undefined || lqi === undefined ? undefined : { rssi, lqi };
      waiting?.finish({ status: "answered", roundTrip: link.now - waiting.sentAt, remote });
    });
    this.#requests = messages.define(DataType.pingRequest, ONLY_NOW, ({ origin }) =>
      responses.send(origin, this.#signal()),
    );
  }

  /** @param resolve Of a promise, which takes only the first result. */
  ping(to: number, timeout: Microseconds | undefined, resolve: (result: PingResult) => void): void {
    const finish = (result: PingResult): void => {
      timer.stop();
      this.#waiting = this.#waiting.filter((other) => other.finish !== finish);
      resolve(result);
    };
    const timer = this.link.timer(() => finish({ status: "timeout" }));
    timer.start(timeout ?? DEFAULT_TIMEOUT * hopTime(this.link.phy, SHORT_FRAME));
    this.#waiting.push({ to, sentAt: this.link.now, finish });
    this.#requests.send(to, this.#signal(), (status) => status === "sent" || finish({ status }));
  }

  stop(): void {
    for (const { finish } of this.#waiting) finish({ status: "not-joined" });
  }

  /** Of the last frame received. */
  #signal(): Uint8Array {
    const steps = Math.floor((this.link.rssi - RSSI.base) / RSSI.step) + 1;
    return Uint8Array.of(Math.min(Math.max(steps, 0), RSSI.max), this.link.lqi);
  }
}
