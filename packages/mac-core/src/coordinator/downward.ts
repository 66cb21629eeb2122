import type { Microseconds } from "@rum-mesh/hal";
import { hopTime } from "@rum-mesh/ieee802154";
import { REMEMBERED_ADDRESSES } from "@rum-mesh/mac-frames";
import { DelayQueue } from "../link/delay-queue";
import { messageId } from "../link/delivery";
import { Kind, type Packet } from "../link/packet";
import { HOLD_TIME, MOMENT, SUPERVISION_TIME } from "../timing";
import type { Root } from "./root";

/** Atmel's routers do not tell of a routing frame that they lost, so a default route is set again after this long. */
const ROUTE_LIFETIME = SUPERVISION_TIME;
/** A routing frame must be this many hops on before its forwarding stops colliding with what follows. */
const CLEAR_HOPS = 3;
const ROUTING_HEADER_LENGTH = 10;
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
  /** By child of the coordinator: the router at which the last route through it ends. It is cleared when in doubt. */
  readonly defaultRoutes = new Map<
    number,
    { readonly end: number | undefined; readonly setAt: Microseconds }
  >();
  readonly returned: DelayQueue;
  /** By message, oldest first. They are known for longer than they are held, so that none can go round for good. */
  readonly #returns = new Map<number, { readonly since: Microseconds; tries: number }>();

  constructor(private readonly root: Root) {
    const { link } = root;
    this.returned = new DelayQueue(link, (message) =>
      link.now - message.since < HOLD_TIME ? this.send(message) : link.fail(message, "no-ack"),
    );
  }

  /** @param target The final destination, or the parent for which an association response is. */
  send(packet: Packet, target = packet.finalDestination): void {
    const { link, childTable, table } = this.root;
    const path = childTable.has(target) ? [target] : (table.pathTo(target) ?? []);
    const [top, route] = [path.at(-1), path.slice(1, -1)];
    if (top === undefined || path.length > link.maxHops) return link.fail(packet, "no-route");
    const neighbour = link.neighbour(top);
    if (route.length > 0 && link.hasRoom(neighbour, packet) && !this.#knowsTheWay(packet, path, top)) {
      this.defaultRoutes.set(top, { end: route[0], setAt: link.now });
      const gap =
        Math.min(route.length, CLEAR_HOPS) * hopTime(link.phy, ROUTING_HEADER_LENGTH + 2 * route.length);
      const done = (status: string) => status === "sent" || this.defaultRoutes.clear();
      link.send(top, { kind: "routing", destination: top, route }, done, Kind.passing, gap);
    }
    (childTable.get(top) ?? neighbour).send(packet);
  }

  /** A frame could not get down the tree. */
  onReturned(message: Packet): void {
    const { link, table } = this.root;
    const [row, id] = [table.get(message.finalDestination), messageId(message)];
    this.defaultRoutes.clear();
    if (row) row.routedIn = 0;
    if (!message.isKept || !row) return link.fail(message, "no-route", row ? "routing-loop" : "no-route");
    for (const [other, { since }] of this.#returns) {
      if (link.now < since + 2 * HOLD_TIME) break;
      this.#returns.delete(other);
    }
    if (this.#returns.size >= MAX_RETURNS) return link.fail(message, "queue-full");
    const known = this.#returns.get(id) ?? { since: message.since, tries: 0 };
    this.#returns.set(id, known);
    [message.isRepeat, message.since] = [true, known.since];
    const timeLeft = Math.max(known.since + HOLD_TIME - link.now, 0);
    // Nothing but its own return can open a way to a node that is lost.
    const isWorthATry = !table.describe(row).lost && timeLeft > 4 * MOMENT;
    this.returned.delay(
      message,
      isWorthATry ? Math.min(MOMENT * 2 ** known.tries++, timeLeft - 2 * MOMENT) : timeLeft,
    );
  }

  /** This node has been given a place, so the way to it and to all below it is worth trying, once it has had its answer. */
  onPlaced(address: number): void {
    const isBelow = (message: Packet) =>
      this.root.table.pathTo(message.finalDestination)?.includes(address) ?? false;
    for (const message of this.returned.take(isBelow)) {
      Object.assign(this.#returns.get(messageId(message)) ?? {}, { tries: 0 });
      this.returned.delay(message, MOMENT);
    }
  }

  /** If not, it notes that the routers are about to be told. */
  #knowsTheWay({ isKept }: Packet, [target = 0, ...routers]: readonly number[], top: number): boolean {
    const { table, link } = this.root;
    const [route, row] = [this.defaultRoutes.get(top), table.get(target)];
    const isSet = route !== undefined && route.end === routers[0] && link.now - route.setAt < ROUTE_LIFETIME;
    if (!isKept || !row || target >= REMEMBERED_ADDRESSES) return isSet;
    const rows = routers.map((address) => table.get(address));
    if (rows.every((router) => router && router.placedIn <= row.routedIn && (isSet || router.isExtended)))
      return true;
    row.routedIn = table.revision;
    return false;
  }
}
