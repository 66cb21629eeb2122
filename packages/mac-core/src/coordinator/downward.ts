import type { Microseconds } from "@rum-mesh/hal";
import { hopTime } from "@rum-mesh/ieee802154";
import { messageId } from "../link/delivery";
import type { Link } from "../link/link";
import { Kind, type Packet } from "../link/packet";
import { DelayQueue, fail } from "../link/queue";
import type { Children } from "../parent/children";
import { REMEMBERED_ADDRESSES } from "../router/routes";
import { HOLD_TIME, MOMENT, SUPERVISION_TIME } from "../timing";
import type { NodeTable } from "./node-table";

/** Atmel's routers do not tell of a routing frame that they lost, so a default route is set again after this long. */
const ROUTE_LIFETIME = SUPERVISION_TIME;
/** A routing frame must be this many hops on before its forwarding stops colliding with what follows. */
const CLEAR_HOPS = 3;
/** With this many messages known to have come back, a further one fails as `queue-full`. */
const MAX_RETURNS = 2048;

/**
 * Sends frames down the tree. A node three or more hops away needs a routing frame first, unless the last one into that
 * branch has set its path, or the routers on it remember the way.
 *
 * Only the coordinator learns where a node has gone, so a message that cannot get down comes back here. It is sent again
 * when its way has changed, and after pauses that double.
 */
export class Downward {
  /** By child of the coordinator: the router at which the last route through it ends. */
  readonly #defaultRoutes = new Map<number, { readonly end: number; readonly setAt: Microseconds }>();
  readonly #returned: DelayQueue;
  /** By message, oldest first. They are known for longer than they are held, so that none can go round for good. */
  readonly #returns = new Map<number, { readonly deadline: Microseconds; tries: number }>();

  constructor(
    private readonly link: Link,
    private readonly table: NodeTable,
    private readonly children: Children,
  ) {
    this.#returned = new DelayQueue(link.context, MAX_RETURNS, (message) => this.#retry(message));
  }

  /** @param target The final destination, or the parent for which an association response is. */
  send(packet: Packet, target = packet.finalDestination): void {
    const { link, children } = this;
    const own = children.get(target);
    if (own) return own.send(packet);
    const path = this.table.pathTo(target) ?? [];
    const top = path.at(-1);
    if (top === undefined || path.length > link.maxHops) return fail(link.context, packet, "no-route");
    const [child, neighbour] = [children.get(top), link.neighbour(top)];
    if (!link.hasRoom(neighbour, packet.kind)) return fail(link.context, packet, "queue-full");
    if (path.length > 2 && !this.#knowsTheWay(packet, path, top)) this.#openRoute(top, path.slice(1, -1));
    if (child) child.send(packet);
    else neighbour.send(packet);
  }

  /** A frame could not get down the tree. */
  onReturned(message: Packet): void {
    const { link, table } = this;
    const row = table.get(message.finalDestination);
    this.forgetRoutes();
    if (row) row.routedIn = 0;
    if (!message.isKept) return link.context.drop("routing-loop");
    if (!row) return fail(link.context, message, "no-route");

    const [now, id] = [link.clock.now(), messageId(message)];
    for (const [other, { deadline }] of this.#returns) {
      if (now < deadline + HOLD_TIME) break;
      this.#returns.delete(other);
    }
    const known = this.#returns.get(id) ?? { deadline: message.since + HOLD_TIME, tries: 0 };
    if (this.#returns.size >= MAX_RETURNS) return fail(link.context, message, "queue-full");
    this.#returns.set(id, known);
    message.isRepeat = true;
    message.since = known.deadline - HOLD_TIME;
    const timeLeft = Math.max(known.deadline - now, 0);
    // Nothing but its own return can open a way to a node that is lost.
    const isWorthATry = !table.describe(row).lost && timeLeft > 4 * MOMENT;
    this.#returned.add(
      message,
      isWorthATry ? Math.min(MOMENT * 2 ** known.tries++, timeLeft - 2 * MOMENT) : timeLeft,
    );
  }

  /** This node has been given a place, so the way to it and to all below it is worth trying, once it has had its answer. */
  onPlaced(address: number): void {
    this.#returned.hasten((message) => {
      const isConcerned = this.table.pathTo(message.finalDestination)?.includes(address) ?? false;
      const known = this.#returns.get(messageId(message));
      if (isConcerned && known) known.tries = 0;
      return isConcerned;
    }, MOMENT);
  }

  /** The routers may no longer hold the default routes that were set. */
  forgetRoutes(): void {
    this.#defaultRoutes.clear();
  }

  /** Fails all that has come back. */
  flush(): void {
    this.#returned.flush();
  }

  #retry(message: Packet): void {
    if (this.link.clock.now() - message.since < HOLD_TIME) this.send(message);
    else fail(this.link.context, message, "no-ack");
  }

  /** If not, it notes that the routers are about to be told. */
  #knowsTheWay({ isKept }: Packet, [target = 0, ...routers]: readonly number[], top: number): boolean {
    const { table, link } = this;
    const [route, row] = [this.#defaultRoutes.get(top), table.get(target)];
    const isSet =
      route !== undefined && route.end === routers[0] && link.clock.now() - route.setAt < ROUTE_LIFETIME;
    if (!isKept || !row || target >= REMEMBERED_ADDRESSES) return isSet;
    const remembers = (address: number): boolean => {
      const router = table.get(address);
      return router !== undefined && router.placedIn <= row.routedIn && (isSet || router.isExtended);
    };
    if (routers.every(remembers)) return true;
    row.routedIn = table.revision;
    return false;
  }

  #openRoute(top: number, route: readonly number[]): void {
    const { link } = this;
    this.#defaultRoutes.set(top, { end: route[0] ?? top, setAt: link.clock.now() });
    const packet = link.packetOf({ kind: "routing", destination: top, route }, Kind.own, (status) => {
      if (status !== "sent") this.forgetRoutes();
    });
    packet.gap = Math.min(route.length, CLEAR_HOPS) * hopTime(link.phy, packet.bytes.length);
    link.neighbour(top).send(packet);
  }
}
