import type { NodeContext } from "@rum-mesh/core";
import { type Microseconds, seconds, type Timer } from "@rum-mesh/hal";
import type { Ipv6Address } from "@rum-mesh/ipv6";
import type { EthernetAddress } from "./frames";

/** One more pushes out a neighbour that has never answered, or else the one that was used longest ago. */
const MAX_NEIGHBOURS = 256;
/** Packets for one neighbour whose address is not known yet. One more takes the place of the oldest. */
const MAX_WAITING = 8;
// RFC 4861, 10.
const REACHABLE_TIME = seconds(30);
const RETRANSMISSION_TIME = seconds(1);
const DELAY_FIRST_PROBE = seconds(5);
const MAX_SOLICITATIONS = 3;
/** A router that has failed is tried again this often (RFC 4191, 3.5). */
const RETRY_TIME = seconds(60);

type Waiter = (address: EthernetAddress | "no-route" | "queue-full") => void;

/**
 * Its state in RFC 4861, 7.3.2 follows from these. With a timer running it is INCOMPLETE if it has no address, and else
 * in DELAY or PROBE. With none it is REACHABLE or STALE, or has failed.
 */
interface Neighbour {
  address: EthernetAddress | undefined;
  reachableUntil: Microseconds;
  failedAt: Microseconds | undefined;
  unanswered: number;
  readonly timer: Timer;
  readonly waiting: Waiter[];
}

/** The neighbour cache (RFC 4861, 7.2 and 7.3). */
export class Neighbours {
  readonly #known = new Map<Ipv6Address, Neighbour>();

  /** @param solicit Asks at this address, or with none the whole link. */
  constructor(
    private readonly context: NodeContext,
    private readonly solicit: (target: Ipv6Address, at: EthernetAddress | undefined) => void,
  ) {}

  addressOf(target: Ipv6Address): EthernetAddress | undefined {
    return this.#known.get(target)?.address;
  }

  resolve(target: Ipv6Address, waiter: Waiter): void {
    const neighbour = this.#use(target);
    const { address, timer, waiting } = neighbour;
    if (address !== undefined) {
      if (!timer.running && this.context.clock.now() >= neighbour.reachableUntil)
        timer.start(DELAY_FIRST_PROBE);
      return waiter(address);
    }
    if (waiting.push(waiter) > MAX_WAITING) waiting.shift()?.("queue-full");
    if (!timer.running) this.#probe(target, neighbour);
  }

  /** Whether it did not answer when it was last asked. If that was long ago, it is asked again. */
  hasFailed(target: Ipv6Address): boolean {
    const neighbour = this.#known.get(target);
    if (neighbour?.failedAt === undefined) return false;
    if (!neighbour.timer.running && this.context.clock.now() > neighbour.failedAt + RETRY_TIME)
      this.#probe(target, neighbour);
    return true;
  }

  /** A neighbour has given its address in a message that was no answer. */
  learn(source: Ipv6Address, address: EthernetAddress): void {
    this.#set(this.#use(source), address);
  }

  /** RFC 4861, 7.2.5. Tells whether it was believed. */
  onAdvertisement(
    target: Ipv6Address,
    given: EthernetAddress | undefined,
    { solicited, override }: { solicited: boolean; override: boolean },
  ): boolean {
    const neighbour = this.#known.get(target);
    const address = given ?? neighbour?.address;
    if (!neighbour || address === undefined) return false;
    if (!override && address !== (neighbour.address ?? address)) {
      neighbour.reachableUntil = 0;
      return false;
    }
    this.#set(neighbour, address);
    if (solicited) {
      const { clock, board } = this.context;
      neighbour.timer.stop();
      neighbour.unanswered = 0;
      neighbour.reachableUntil = clock.now() + REACHABLE_TIME / 2 + board.random.below(REACHABLE_TIME);
    }
    return true;
  }

  /** Forgets all, and fails the packets that are waiting. */
  clear(): void {
    for (const target of [...this.#known.keys()]) this.#remove(target);
  }

  #set(neighbour: Neighbour, address: EthernetAddress): void {
    if (address === neighbour.address) return;
    neighbour.timer.stop();
    Object.assign(neighbour, { address, reachableUntil: 0, failedAt: undefined, unanswered: 0 });
    for (const waiter of neighbour.waiting.splice(0)) waiter(address);
  }

  #use(target: Ipv6Address): Neighbour {
    if (this.#known.size === MAX_NEIGHBOURS && !this.#known.has(target)) {
      const all = [...this.#known];
      const [spare = target] = all.find(([, { address }]) => address === undefined) ?? all[0] ?? [];
      this.#remove(spare);
    }
    const neighbour: Neighbour = this.#known.get(target) ?? {
      address: undefined,
      reachableUntil: 0,
      failedAt: undefined,
      unanswered: 0,
      timer: this.context.clock.timer(() => this.#probe(target, neighbour)),
      waiting: [],
    };
    this.#known.delete(target);
    this.#known.set(target, neighbour);
    return neighbour;
  }

  #probe(target: Ipv6Address, neighbour: Neighbour): void {
    if (neighbour.unanswered++ < MAX_SOLICITATIONS) {
      neighbour.timer.start(RETRANSMISSION_TIME);
      return this.solicit(target, neighbour.address);
    }
    Object.assign(neighbour, { address: undefined, failedAt: this.context.clock.now(), unanswered: 0 });
    for (const waiter of neighbour.waiting.splice(0)) waiter("no-route");
  }

  #remove(target: Ipv6Address): void {
    const neighbour = this.#known.get(target);
    this.#known.delete(target);
    neighbour?.timer.stop();
    for (const waiter of neighbour?.waiting ?? []) waiter("queue-full");
  }
}
