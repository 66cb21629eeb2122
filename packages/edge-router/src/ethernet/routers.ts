import type { NodeContext } from "@rum-mesh/core";
import { type Microseconds, seconds, type Timer } from "@rum-mesh/hal";
import {
  type Ipv6Address,
  isLinkLocal,
  isMulticast,
  type Prefix,
  prefixOf,
  type RouterAdvertisement,
  type RouterSolicitation,
  subnetOf,
} from "@rum-mesh/ipv6";
import { Leases } from "./leases";

/** 2001:db8:1e1::/64, as in AVR2070. */
const OWN_PREFIX: Prefix = 0x2001_0db8_01e1n << 80n;

/** A router may keep a multicast answer back for 3.5 s (RFC 4861, 6.2.6), so the search lasts longer than that. */
const SEARCH = { solicitations: 3, interval: seconds(1.25), jitter: seconds(0.25) };
/** RFC 4861, 6.2.1 and 10. */
const ADVERTISING = { least: seconds(3), first: seconds(4), longest: seconds(200), lifetimeSeconds: 600 };
/** How long a router that is not a default one counts as present. */
const PRESENCE_SECONDS = 1800;

type State =
  | { readonly name: "searching"; solicitations: number }
  | { readonly name: "beside" }
  | { readonly name: "advertising"; interval: Microseconds; lastAt: Microseconds; answering: boolean };

/** Router discovery: takes prefixes and a default route from another router, and stands in for one while there is none. */
export class Routers {
  readonly #routers: Leases<Ipv6Address>;
  readonly #autonomous: Leases<Prefix>;
  /** Each is a prefix with its length in a further, lowest byte. */
  readonly #onLink: Leases<bigint>;
  readonly #timer: Timer;
  #state: State = { name: "beside" };

  constructor(
    private readonly context: NodeContext,
    private readonly panPrefix: () => Prefix,
    private readonly multicast: (message: RouterSolicitation | RouterAdvertisement) => void,
  ) {
    this.#routers = new Leases(context.clock);
    this.#autonomous = new Leases(context.clock);
    this.#onLink = new Leases(context.clock);
    this.#timer = context.clock.timer(() => this.#onTimer());
  }

  /** The prefixes in which the edge router has an address. */
  prefixes(): Prefix[] {
    return [...new Set([...this.#autonomous.all(), ...(this.#advertisesOwnPrefix() ? [OWN_PREFIX] : [])])];
  }

  /** The neighbour that takes packets for this address. */
  nextHop(destination: Ipv6Address): Ipv6Address | undefined {
    const isOnLink =
      isLinkLocal(destination) ||
      (this.#advertisesOwnPrefix() && prefixOf(destination) === OWN_PREFIX) ||
      this.#onLink.all().some((lease) => subnetOf(destination, Number(lease & 0xffn)).prefix === lease >> 8n);
    return isOnLink ? destination : this.#routers.all()[0];
  }

  search(): void {
    this.stop();
    this.#state = { name: "searching", solicitations: 0 };
    this.#onTimer();
  }

  /** Takes back what was advertised, so that hosts do not wait for it to run out. */
  stop(): void {
    if (this.#state.name === "advertising") this.#advertise(0);
    this.#state = { name: "beside" };
    this.#timer.stop();
  }

  /** Advertises soon, if at all: a host has asked, or there is news. */
  refresh(): void {
    const state = this.#state;
    if (state.name !== "advertising" || state.answering) return;
    state.answering = true;
    this.#timer.start(Math.max(0, state.lastAt + ADVERTISING.least - this.context.clock.now()));
  }

  onAdvertisement(router: Ipv6Address, { lifetime, prefixes }: RouterAdvertisement): void {
    this.#routers.grant(router, lifetime);
    for (const { prefix, length, onLink, autonomous, validLifetime } of prefixes) {
      if (length > 128 || isLinkLocal(prefix) || isMulticast(prefix) || prefixOf(prefix) === this.panPrefix())
        continue;
      if (onLink) this.#onLink.grant((subnetOf(prefix, length).prefix << 8n) | BigInt(length), validLifetime);
      if (autonomous && length === 64) this.#autonomous.grant(prefixOf(prefix), validLifetime);
    }
    // A router that is leaving says the same as one that is no default router, but will not answer again.
    if (lifetime === 0 && this.#state.name !== "searching") return this.search();
    if (lifetime === 0 && prefixes.every(({ preferredLifetime }) => preferredLifetime === 0)) return;
    this.stop();
    this.#timer.start(seconds(lifetime || PRESENCE_SECONDS));
  }

  #onTimer(): void {
    const state = this.#state;
    if (state.name === "beside") return this.search();
    if (state.name === "searching" && state.solicitations++ < SEARCH.solicitations) {
      this.#timer.start(SEARCH.interval + this.context.board.random.below(SEARCH.jitter));
      return this.multicast({ kind: "router-solicitation" });
    }
    const interval =
      state.name === "searching" ? ADVERTISING.first : Math.min(2 * state.interval, ADVERTISING.longest);
    this.#state = { name: "advertising", interval, lastAt: this.context.clock.now(), answering: false };
    this.#timer.start(interval);
    this.#advertise(ADVERTISING.lifetimeSeconds);
  }

  #advertisesOwnPrefix(): boolean {
    return this.#state.name === "advertising" && this.panPrefix() !== OWN_PREFIX;
  }

  #advertise(lifetime: number): void {
    const shared = { length: 64, onLink: true, validLifetime: lifetime, preferredLifetime: lifetime };
    // The PAN's prefix is called on-link for the sake of hosts that have a better default route.
    const prefixes = [{ ...shared, prefix: this.panPrefix(), autonomous: false }];
    if (this.#advertisesOwnPrefix()) prefixes.unshift({ ...shared, prefix: OWN_PREFIX, autonomous: true });
    this.multicast({ kind: "router-advertisement", lifetime, prefixes });
  }
}
