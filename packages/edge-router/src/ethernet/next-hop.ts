import { type Clock, type Microseconds, seconds } from "@rum-mesh/hal";
import type { IpSendStatus, Ipv6Address, Ipv6Packet } from "@rum-mesh/ipv6";
import type { EthernetAddress } from "./frames";
import type { Neighbours } from "./neighbours";
import type { Routers } from "./routers";

/** The one heard longest ago is forgotten. */
const MAX_PEERS = 256;
const REMEMBERED = seconds(600);

/** Chooses the neighbour that takes a packet (RFC 4861, 5.2 and 6.3.6; RFC 4191, 3.2). */
export class NextHops {
  /** From where each peer's last packet came. */
  readonly #arrivals = new Map<Ipv6Address, { readonly from: EthernetAddress; readonly at: Microseconds }>();
  #turn = 0;

  constructor(
    private readonly clock: Clock,
    private readonly routers: Routers,
    private readonly neighbours: Neighbours,
    private readonly transmit: (to: EthernetAddress, packet: Ipv6Packet) => IpSendStatus,
  ) {}

  onArrival(peer: Ipv6Address, from: EthernetAddress): void {
    this.#arrivals.delete(peer);
    const [oldest = peer] = this.#arrivals.set(peer, { from, at: this.clock.now() }).keys();
    if (this.#arrivals.size > MAX_PEERS) this.#arrivals.delete(oldest);
  }

  send(packet: Ipv6Packet, done: (status: IpSendStatus) => void = () => undefined): void {
    const { destination } = packet;
    const via = (neighbour: Ipv6Address, orElse = () => done("no-route")): void =>
      this.neighbours.resolve(neighbour, (address) => {
        if (address === "no-route") orElse();
        else done(address === "queue-full" ? address : this.transmit(address, packet));
      });
    if (this.routers.isOnLink(destination)) return via(destination);

    const arrival = this.#arrivals.get(destination);
    const back = arrival && this.clock.now() < arrival.at + REMEMBERED ? arrival.from : undefined;
    const routes = this.routers.routesTo(destination);
    const working = routes.filter(({ router }) => !this.neighbours.hasFailed(router));
    const [best] = working;
    const bringer = working.find(
      ({ router }) => back !== undefined && this.neighbours.addressOf(router) === back,
    );
    // Between equals, the one that has just brought a packet is known to be alive.
    const chosen =
      best && bringer?.length === best.length && bringer.preference === best.preference ? bringer : best;
    if (chosen) return via(chosen.router, () => this.send(packet, done));
    // A host may go on using a prefix that its router has taken back.
    if (back !== undefined) return done(this.transmit(back, packet));
    const last = routes[this.#turn++ % routes.length];
    if (last) via(last.router);
    else done("no-route");
  }
}
