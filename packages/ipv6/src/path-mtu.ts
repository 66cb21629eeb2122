import { ByteReader } from "@rum-mesh/bytes";
import { type Clock, type Microseconds, seconds } from "@rum-mesh/hal";
import type { Ipv6Address } from "./address";
import type { IcmpError } from "./codec/icmp";
import { HEADER_LENGTH } from "./codec/packet";

/** With more peers than this, the one that was learnt first is forgotten. */
const MAX_PEERS = 16;
/** After this a larger packet is tried again (RFC 8201, 4). */
const LIFETIME = seconds(600);
/** An HC01 node takes far less than IPv6's minimum, but never less than this. */
const LEAST_CREDIBLE = 96;
const DESTINATION_OFFSET = 24;

/** The packet sizes that `too-big` errors have told of. */
export class PathMtus {
  readonly #known = new Map<Ipv6Address, { mtu: number; until: Microseconds }>();

  constructor(private readonly clock: Clock) {}

  to(peer: Ipv6Address): number {
    const path = this.#known.get(peer);
    return path && this.clock.now() < path.until ? path.mtu : Infinity;
  }

  onError({ error, parameter: mtu, quote }: IcmpError): void {
    if (error !== "too-big" || quote.length < HEADER_LENGTH || mtu < LEAST_CREDIBLE) return;
    const peer = new ByteReader(quote, DESTINATION_OFFSET).u128be();
    this.#known.set(peer, { mtu, until: this.clock.now() + LIFETIME });
    const [oldest = peer] = this.#known.keys();
    if (this.#known.size > MAX_PEERS) this.#known.delete(oldest);
  }
}
