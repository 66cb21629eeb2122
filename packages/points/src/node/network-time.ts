import type { Clock } from "@rum-mesh/hal";
import type { Ack } from "../wire/messages";

/** The most by which two clocks' rates differ: IEEE 802.15.4 allows each crystal 40 ppm. */
const DRIFT = 100e-6;
/** So many round trips that take about as long show a path that is slow, and not busy, up to so many times a quick one. */
const STEADY = { trips: 3, spread: 1.25, slowest: 10 };
/** After so many, the best will have to do. */
const MAX_TRIPS = 8;

/**
 * The coordinator's time, in milliseconds. It was read between a status and its answer, so each such pair bounds the
 * offset from the node's uptime. The bounds narrow with each pair, and widen with drift.
 */
export class NetworkTime {
  /** Of the coordinator that last answered. */
  epoch = 0;
  /** Whether the offset is known closely enough to date values by. */
  isSet = false;
  /** From uptime to network time. It stays while the bounds allow, so that values keep their order. */
  offset = 0;
  /** From network time to the time of day. */
  correction = 0;
  /** The round trips so far, while it is not set. */
  trips: number[] = [];

  readonly #start: number;
  #bounds = { low: -Infinity, high: Infinity, at: 0 };
  #lastAsked = 0;

  constructor(private readonly clock: Clock) {
    this.#start = clock.now();
  }

  get uptime(): number {
    return Math.floor((this.clock.now() - this.#start) / 1000);
  }

  /** The earliest that it can be just now, or 0 before any answer. */
  get earliest(): number {
    const { uptime } = this;
    return Math.max(0, Math.floor(uptime + this.#bounds.low - DRIFT * (uptime - this.#bounds.at)));
  }

  /** The latest that it can be just now. */
  get latest(): number {
    return this.uptime + this.#bounds.high + DRIFT * (this.uptime - this.#bounds.at);
  }

  /**
   * Tells whether the answer was taken, and not overtaken by a later one.
   *
   * @param quickTrip A round trip of this length has not waited on its way.
   */
  take({ uptime: asked, epoch, time, correction }: Ack, quickTrip: number): boolean {
    const now = this.uptime;
    if (asked < this.#lastAsked || asked > now) return false;
    // Another epoch has another network time, and usually the same time of day.
    const shift = epoch === this.epoch ? 0 : this.correction - correction;
    const drift = DRIFT * (now - this.#bounds.at);
    const fresh = { low: time - now - 1, high: time - asked + 1, at: now };
    const low = Math.max(fresh.low, this.#bounds.low + shift - drift);
    const high = Math.min(fresh.high, this.#bounds.high + shift + drift);
    if (low > high) [this.isSet, this.trips] = [false, []];
    this.#bounds = low > high ? fresh : { low, high, at: now };
    [this.#lastAsked, this.epoch, this.correction] = [asked, epoch, correction];
    this.#estimate(this.offset + shift, now - asked, quickTrip);
    return true;
  }

  #estimate(former: number, trip: number, quickTrip: number): void {
    const { low, high } = this.#bounds;
    const nearest = Math.min(Math.max(former, low), high);
    // The middle of a slow trip says less than an offset that has only drifted.
    const isKept = this.isSet && (nearest === former || high - low > quickTrip);
    this.offset = Math.round(isKept ? nearest : (low + high) / 2);
    if (this.isSet) return;
    const last = (this.trips = [...this.trips, trip]).slice(-STEADY.trips);
    const isSteady =
      last.length === STEADY.trips &&
      Math.max(...last) <= Math.min(STEADY.spread * (high - low), STEADY.slowest * quickTrip);
    this.isSet = high - low <= quickTrip || isSteady || this.trips.length === MAX_TRIPS;
  }
}
