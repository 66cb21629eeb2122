import type { NodeContext } from "@rum-mesh/core";
import { type Microseconds, seconds, type Timer } from "@rum-mesh/hal";
import type { Prefix, RouterAdvertisement, RouterSolicitation } from "@rum-mesh/ipv6";
import { Leases } from "./leases";
import type { Routers } from "./routers";

/** 2001:db8:1e1::/64, as in AVR2070. */
const OWN_PREFIX: Prefix = 0x2001_0db8_01e1n << 80n;

/** RFC 4861, 6.3.7. */
const SOLICITING = { count: 3, interval: seconds(4) };
/** A router may keep its answer back for 3.5 s (6.2.6), so the link is not taken for empty before this. */
const LISTENING = seconds(3.75);
/** RFC 4861, 6.2.1, 6.2.4 and 10. After news the interval doubles from `first`. */
const ADVERTISING = { least: seconds(3), first: seconds(4), longest: seconds(200), delay: seconds(0.5) };
const LIFETIME_SECONDS = 600;
const MAX_FORMER_PREFIXES = 4;

/** What the edge router offers, besides the PAN. */
interface Stance {
  readonly pan: Prefix;
  /** As in AVR2070, but only with no other router on the link. */
  readonly isDefault: boolean;
  /** Hosts need an address beyond the link, and nobody else gives them one. */
  readonly offersPrefix: boolean;
}

/** Asks for the other routers, and then tells hosts the way to the PAN, and whatever else they would lack for it. */
export class Advertiser {
  readonly #soliciting: Timer;
  readonly #advertising: Timer;
  /** The prefixes that hosts may still have from here. */
  readonly #given: Leases<Prefix>;
  #solicitations = 0;
  #last: (Stance & { readonly at: Microseconds }) | undefined;
  #dueAt = Infinity;
  #interval = ADVERTISING.first;

  constructor(
    private readonly context: NodeContext,
    private readonly routers: Routers,
    private readonly panPrefix: () => Prefix,
    private readonly multicast: (message: RouterSolicitation | RouterAdvertisement) => void,
  ) {
    this.#soliciting = context.clock.timer(() => this.#solicit());
    this.#advertising = context.clock.timer(() => this.#advertise());
    this.#given = new Leases(context.clock, 2 + MAX_FORMER_PREFIXES);
  }

  start(): void {
    this.#solicit();
    this.#plan(LISTENING);
  }

  /** Takes back what was advertised, so that hosts do not wait for it to run out (6.2.5). */
  stop(): void {
    this.#soliciting.stop();
    this.#advertising.stop();
    if (this.#last) this.multicast(this.#message(undefined));
    this.#last = undefined;
  }

  onSolicitation(): void {
    if (this.#last) this.#soon();
  }

  onAdvertisement({ lifetime, prefixes }: RouterAdvertisement): void {
    if (lifetime > 0) this.#soliciting.stop();
    // Another edge router that leaves may take back a prefix which is this one's too.
    const isUndone = prefixes.some(
      (each) => each.preferredLifetime === 0 && this.#isOffered(each.prefix, this.#last),
    );
    if (isUndone || (!this.#last && lifetime > 0)) this.#soon();
  }

  /** Advertises soon if the link or the PAN calls for something else than last time. */
  review(): void {
    const [last, { pan, isDefault, offersPrefix }] = [this.#last, this.#stance()];
    if (!last || (last.pan === pan && last.isDefault === isDefault && last.offersPrefix === offersPrefix))
      return;
    this.#interval = ADVERTISING.first;
    this.#soon();
  }

  #solicit(): void {
    if (++this.#solicitations < SOLICITING.count) this.#soliciting.start(SOLICITING.interval);
    this.multicast({ kind: "router-solicitation" });
  }

  #soon(): void {
    const rest = Math.max(0, (this.#last?.at ?? -Infinity) + ADVERTISING.least - this.context.clock.now());
    // It is drawn once, or a storm of requests would draw until it is 0.
    if (this.#dueAt - this.context.clock.now() > rest + ADVERTISING.delay)
      this.#plan(rest + this.context.board.random.below(ADVERTISING.delay));
  }

  #plan(delay: Microseconds): void {
    this.#dueAt = this.context.clock.now() + delay;
    this.#advertising.start(delay);
  }

  #advertise(): void {
    const [stance, interval] = [this.#stance(), this.#interval];
    this.#last = { ...stance, at: this.context.clock.now() };
    this.#interval = Math.min(2 * interval, ADVERTISING.longest);
    this.#plan(interval - this.context.board.random.below(interval / 4));
    for (const prefix of [OWN_PREFIX, stance.pan])
      if (this.#isOffered(prefix, stance)) this.#given.grant(prefix, LIFETIME_SECONDS);
    const message = this.#message(stance);
    for (const information of message.prefixes) if (information.autonomous) this.routers.adopt(information);
    this.multicast(message);
  }

  #stance(): Stance {
    const pan = this.panPrefix();
    const isServed = this.routers.offers.some(({ prefix, isUsable }) => isUsable && prefix !== OWN_PREFIX);
    return { pan, isDefault: this.routers.isAlone, offersPrefix: !isServed && pan !== OWN_PREFIX };
  }

  #isOffered(prefix: Prefix, stance: Stance | undefined): boolean {
    return prefix === stance?.pan || (prefix === OWN_PREFIX && stance?.offersPrefix === true);
  }

  /** @param stance Undefined for a goodbye. */
  #message(stance: Stance | undefined): RouterAdvertisement {
    const isOthers = (prefix: Prefix) => this.routers.offers.some((offer) => offer.prefix === prefix);
    const given = this.#given.all().filter((prefix) => this.#isOffered(prefix, stance) || !isOthers(prefix));
    const prefixes = given.map((prefix) => {
      const autonomous = prefix === OWN_PREFIX && prefix !== this.panPrefix();
      const preferredLifetime = this.#isOffered(prefix, stance) ? LIFETIME_SECONDS : 0;
      // Hosts keep an address that is no longer offered while it lasts, so that no exchange breaks.
      const validLifetime =
        preferredLifetime || (autonomous && stance ? Math.floor(this.#given.remaining(prefix)) : 0);
      return { prefix, length: 64, onLink: true, autonomous, validLifetime, preferredLifetime };
    });
    // A PAN is given both as a route (RFC 4191) and as on-link, since Linux by default takes only the latter.
    const routes = prefixes
      .filter(({ autonomous }) => !autonomous)
      .map(
        ({ prefix, validLifetime }) =>
          ({ prefix, length: 64, preference: 0, lifetime: validLifetime }) as const,
      );
    return {
      kind: "router-advertisement",
      lifetime: stance?.isDefault ? LIFETIME_SECONDS : 0,
      prefixes,
      routes,
    };
  }
}
