import { type Clock, type Microseconds, seconds, type Timer } from "@rum-mesh/hal";
import type { Ipv6Address } from "@rum-mesh/ipv6";
import type { EthernetAddress } from "./frames";

/** One more pushes out the neighbour that was used longest ago. */
const MAX_NEIGHBOURS = 256;
/** Packets for one neighbour whose address is not known yet. One more is refused. */
const MAX_WAITING = 8;
// RFC 4861, 10.
const REACHABLE_TIME = seconds(30);
const RETRANSMISSION_TIME = seconds(1);
const MAX_SOLICITATIONS = 3;

type Waiter = (address: EthernetAddress | "no-route" | "queue-full") => void;

interface Neighbour {
  address: EthernetAddress | undefined;
  reachableUntil: Microseconds;
  unanswered: number;
  readonly timer: Timer;
  readonly waiting: Waiter[];
}

/** The neighbour cache (RFC 4861, 7.2 and 7.3). An old entry is used while it is being checked. */
export class Neighbours {
  readonly #known = new Map<Ipv6Address, Neighbour>();

  constructor(
    private readonly clock: Clock,
    private readonly solicit: (target: Ipv6Address) => void,
  ) {}

  resolve(target: Ipv6Address, waiter: Waiter): void {
    const neighbour = this.#use(target);
    if (neighbour.address !== undefined) waiter(neighbour.address);
    else if (neighbour.waiting.length < MAX_WAITING) neighbour.waiting.push(waiter);
    else waiter("queue-full");
    if (this.clock.now() >= neighbour.reachableUntil && !neighbour.timer.running)
      this.#probe(target, neighbour);
  }

  /** A neighbour has given its address in a message that was no answer. */
  learn(source: Ipv6Address, address: EthernetAddress): void {
    this.#set(this.#use(source), address);
  }

  onAdvertisement(
    target: Ipv6Address,
    address: EthernetAddress | undefined,
    { solicited, override }: { solicited: boolean; override: boolean },
  ): void {
    const neighbour = this.#known.get(target);
    const current = override ? (address ?? neighbour?.address) : (neighbour?.address ?? address);
    if (!neighbour || current === undefined || current !== (address ?? current)) return;
    if (solicited) {
      neighbour.timer.stop();
      neighbour.unanswered = 0;
      neighbour.reachableUntil = this.clock.now() + REACHABLE_TIME;
    }
    this.#set(neighbour, current);
  }

  /** Forgets all, and fails the packets that are waiting. */
  clear(): void {
    for (const target of this.#known.keys()) this.#remove(target, "no-route");
  }

  #set(neighbour: Neighbour, address: EthernetAddress): void {
    neighbour.address = address;
    for (const waiter of neighbour.waiting.splice(0)) waiter(address);
  }

  #use(target: Ipv6Address): Neighbour {
    const neighbour: Neighbour = this.#known.get(target) ?? {
      address: undefined,
      reachableUntil: 0,
      unanswered: 0,
      timer: this.clock.timer(() => this.#probe(target, neighbour)),
      waiting: [],
    };
    this.#known.delete(target);
    this.#known.set(target, neighbour);
    const [oldest = target] = this.#known.keys();
    if (this.#known.size > MAX_NEIGHBOURS) this.#remove(oldest, "queue-full");
    return neighbour;
  }

  #probe(target: Ipv6Address, neighbour: Neighbour): void {
    if (neighbour.unanswered++ === MAX_SOLICITATIONS) return this.#remove(target, "no-route");
    neighbour.timer.start(RETRANSMISSION_TIME);
    this.solicit(target);
  }

  #remove(target: Ipv6Address, reason: "no-route" | "queue-full"): void {
    const neighbour = this.#known.get(target);
    this.#known.delete(target);
    neighbour?.timer.stop();
    for (const waiter of neighbour?.waiting ?? []) waiter(reason);
  }
}
