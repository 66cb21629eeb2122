import type { Clock, Microseconds } from "@rum-mesh/hal";
import {
  inSubnet,
  type Ipv6Address,
  isLinkLocal,
  isMulticast,
  type Prefix,
  type PrefixInformation,
  prefixOf,
  type RouteInformation,
  type RouterAdvertisement,
  type Subnet,
  subnetOf,
} from "@rum-mesh/ipv6";
import { Leases } from "./leases";

const MAX = { routers: 16, routes: 64, prefixes: 16 };
/** In seconds: the longest that a router may be silent (RFC 4861, 6.2.1). */
const PRESENCE = 1800;
/** An advertisement cannot cut an address's life to less (RFC 4862, 5.5.3 e). */
const TWO_HOURS = 7200;

type Route = Omit<RouteInformation, "lifetime"> & { readonly router: Ipv6Address };
/** A prefix that a router has on the link. Hosts make new addresses from one that `isUsable`. */
interface Offer {
  readonly router: Ipv6Address;
  readonly prefix: Prefix;
  readonly isUsable: boolean;
}

const keyOf = ({ prefix, length }: Subnet): string => `${prefix}/${length}`;

/** What the other routers have advertised: the prefix list of RFC 4861, 5.1, and the routing table of RFC 4191, 3.1. */
export class Routers {
  readonly #present: Leases<Ipv6Address>;
  readonly #routes: Leases<Route>;
  readonly #onLink: Leases<Subnet>;
  readonly #autonomous: Leases<Prefix>;
  readonly #offers: Leases<Offer>;

  constructor(clock: Clock) {
    this.#present = new Leases(clock, MAX.routers);
    this.#routes = new Leases(clock, MAX.routes, (route) => `${keyOf(route)} ${route.router}`);
    this.#onLink = new Leases(clock, MAX.prefixes, keyOf);
    this.#autonomous = new Leases(clock, MAX.prefixes);
    this.#offers = new Leases(clock, MAX.routes, ({ prefix, router }) => `${prefix} ${router}`);
  }

  get isAlone(): boolean {
    return this.#present.all().length === 0;
  }

  get offers(): Offer[] {
    return this.#offers.all();
  }

  /** Those in which the edge router has an address. */
  get prefixes(): Prefix[] {
    return this.#autonomous.all();
  }

  /** The time until one of those three may change by itself. */
  get nextChange(): Microseconds {
    return Math.min(this.#present.nextEnd, this.#offers.nextEnd, this.#autonomous.nextEnd);
  }

  isOnLink(address: Ipv6Address): boolean {
    return isLinkLocal(address) || this.#onLink.all().some((subnet) => inSubnet(address, subnet));
  }

  /** The routes that lead there, with the longest first, and of those the most preferred. */
  routesTo(address: Ipv6Address): Route[] {
    return this.#routes
      .all()
      .filter((route) => inSubnet(address, route))
      .sort((a, b) => b.length - a.length || b.preference - a.preference);
  }

  onAdvertisement(router: Ipv6Address, message: RouterAdvertisement, panPrefix: Prefix): void {
    const { lifetime, preference = 0, prefixes, routes = [] } = message;
    const anywhere = { router, prefix: 0n, length: 0, preference };
    // One that stops being a default router and offers no route may be leaving. If not, it will be heard again.
    const isGoodbye = this.#routes.remaining(anywhere) > 0 && routes.every((route) => route.lifetime === 0);
    const lifetimes = [
      ...prefixes.map((each) => each.preferredLifetime),
      ...routes.map((each) => each.lifetime),
    ];
    const presence = lifetime || (isGoodbye ? 0 : Math.min(PRESENCE, Math.max(0, ...lifetimes)));
    this.#present.grant(router, presence);
    if (presence === 0) this.#offers.revoke((offer) => offer.router === router);
    this.#routes.grant(anywhere, lifetime);
    for (const { lifetime, ...route } of routes) this.#routes.grant({ ...route, router }, lifetime);

    for (const information of prefixes) {
      const { prefix, length, autonomous, preferredLifetime, validLifetime } = information;
      if (length > 128 || isLinkLocal(prefix) || isMulticast(prefix)) continue;
      const isUsable = autonomous && length === 64 && preferredLifetime <= validLifetime;
      this.#offers.grant(
        { router, prefix: prefixOf(prefix), isUsable },
        Math.min(presence, preferredLifetime),
      );
      if (prefixOf(prefix) !== panPrefix) this.adopt(information);
    }
  }

  /** Takes a prefix as a host does (RFC 4861, 6.3.4 and RFC 4862, 5.5.3). */
  adopt({ prefix, length, onLink, autonomous, preferredLifetime, validLifetime }: PrefixInformation): void {
    if (onLink) this.#onLink.grant(subnetOf(prefix, length), validLifetime);
    if (!autonomous || length !== 64 || preferredLifetime > validLifetime) return;
    const remaining = this.#autonomous.remaining(prefixOf(prefix));
    this.#autonomous.grant(prefixOf(prefix), Math.max(validLifetime, Math.min(remaining, TWO_HOURS)));
  }

  /** It has said that it is a router no more (RFC 4861, 7.2.5). */
  forget(router: Ipv6Address): void {
    this.#present.grant(router, 0);
    this.#routes.revoke((route) => route.router === router);
    this.#offers.revoke((offer) => offer.router === router);
  }
}
