import { definePlugin, type NodeContext, type Plugin } from "@rum-mesh/core";
import {
  COORDINATOR,
  DataType,
  decodeAddress,
  encodeAddress,
  MAX_ADDRESS,
  NO_PATH,
  type Path,
  type Registration,
  REMEMBERED_ADDRESSES,
  type RoutingFrame,
} from "@rum-mesh/mac-frames";
import { macService, type Message, type RouterOptions } from "../api";
import { Member } from "../child/member";
import { PERISHABLE } from "../endpoint";
import type { ControlFrame } from "../link/link";
import type { Neighbour } from "../link/neighbour";
import { Kind, type Packet } from "../link/packet";
import { Children, type Parent } from "../parent/children";
import { seamsService } from "../seams";
import { ANSWER_TIME, MOMENT } from "../timing";
import { Relay } from "./relay";
import { checkRange, seamsOf } from "../wiring";

const DEFAULT_MAX_CHILDREN = 50;
/** A change of the path's cost by this much is worth a beacon of its own. */
const NEWS = 1.5;

/** Makes the node a router, with no extension: it joins a parent, takes children, and forwards between them. */
export function router(options: RouterOptions = {}): Plugin<never, typeof macService | typeof seamsService> {
  checkRange("maxChildren", options.maxChildren, 0, MAX_ADDRESS);
  return definePlugin({
    name: "router",
    provides: [macService, seamsService],
    setup(context) {
      const mac = new Router(context, options);
      const seams = seamsOf(mac, { member: mac, children: mac.childTable });
      return { mac, seams, start: () => mac.start(), stop: () => mac.stop() };
    },
  });
}

/**
 * A member with children. A frame for a child goes to that child; any other from the parent follows the routes that routing
 * frames have set; and all the rest goes up.
 *
 * The children stay while it moves. If it has no path it says so, and they search too, each with its own subtree. So a
 * branch can turn round, and leave through a former leaf.
 */
export class Router extends Member implements Parent {
  readonly childTable: Children;
  readonly #relay: Relay;
  /** The child that the last routing frame named, which is all that Atmel's routers have. */
  #defaultRoute: number | undefined;
  /** Nothing has gone down since, so the next message shows for which node that route is. */
  #isRouteFresh = false;
  /** By final destination. */
  #routes: Map<number, number> | undefined;
  #told: ReturnType<Parent["advertised"]>;

  constructor(context: NodeContext, options: RouterOptions) {
    super(context, options, "router");
    const children = (this.childTable = new Children(this, options.maxChildren ?? DEFAULT_MAX_CHILDREN));
    this.#relay = new Relay(this);
    this.define(DataType.dropChild, PERISHABLE, (message) =>
      this.#obey(message, (child) => children.drop(child)),
    );
    const wake = (child: number) => (children.has(child) ? children.wake(child) : context.drop("no-route"));
    // A child answers a wake frame with one.
    this.port(DataType.wake, (message) => children.has(message.origin) || this.#obey(message, wake));
  }

  // Forwarding.

  override onData(packet: Packet, from: Neighbour): void {
    const { link } = this;
    if (!link.parent) return this.context.drop("not-joined");
    const isForNeighbour = this.receive(packet, from);
    const isOwn = packet.finalDestination === link.address;
    if (from === link.parent) {
      this.parent?.onFrame();
      return isOwn ? this.deliver(packet, from.address) : this.#sendDown(packet);
    }
    // What is on its way down can come from a former parent that has yet to hear of the move.
    const isFromAbove = packet.origin === COORDINATOR;
    const child = this.childTable.senderOf(from, !isForNeighbour && !isFromAbove);
    child?.onFrame(packet);
    if (isOwn) this.deliver(packet, from.address);
    child?.offerSleep();
    if (isOwn) return;
    if (isForNeighbour) this.context.drop("bad-origin");
    // What comes back from below must not go straight down again.
    else if (child && isFromAbove) this.submit(packet);
    else this.route(packet);
  }

  override onFrame(frame: ControlFrame): void {
    if (!this.parent || frame.kind === "beacon" || frame.kind === "association-response")
      super.onFrame(frame);
    else if (frame.kind === "beacon-request") this.childTable.beacons.sendSoon();
    else if (frame.kind === "routing") this.#onRouting(frame);
    else if (frame.kind === "indirect-association-response") this.#relay.onResponse(frame, this.#takeRoute());
    else this.#relay.onRequest(frame);
  }

  /** It goes back to the coordinator, which holds it until it knows a way. Atmel's would send it straight down again. */
  override onUndelivered(message: Packet): void {
    if (!this.parent?.epoch || !message.isKept) return this.link.fail(message, "no-ack", "no-route");
    message.isRepeat = true;
    this.submit(message);
  }

  protected override route(message: Packet): void {
    const { finalDestination } = message;
    const child = finalDestination === COORDINATOR ? undefined : this.childTable.get(finalDestination);
    if (child) child.send(message);
    else this.submit(message);
  }

  #sendDown(packet: Packet): void {
    const [{ childTable: children }, { finalDestination: target }] = [this, packet];
    // Atmel's coordinator keeps no track of what routers remember. With no route, its target may be a forgotten child.
    const next = this.parent?.epoch
      ? this.#takeRoute(packet.isKept ? target : undefined)
      : (this.#takeRoute() ?? target);
    const child = children.get(target) ?? children.get(next ?? target);
    if (child) child.send(packet);
    else if (next !== undefined && children.canHave(next)) this.link.neighbour(next).send(packet);
    else this.onUndelivered(packet);
  }

  /** @param target That of a message. Its route is remembered, so that the coordinator need not send another routing frame. */
  #takeRoute(target: number = REMEMBERED_ADDRESSES): number | undefined {
    const [isFresh, next] = [this.#isRouteFresh, this.#defaultRoute];
    this.#isRouteFresh = false;
    if (isFresh && next !== undefined && target < REMEMBERED_ADDRESSES)
      (this.#routes ??= new Map()).set(target, next);
    return this.#routes?.get(target) ?? next;
  }

  #onRouting({ source, route }: RoutingFrame): void {
    const next = route.at(-1);
    if (source !== this.network?.parent) return this.context.drop("not-from-parent");
    if (next === undefined || !this.childTable.canHave(next)) return this.context.drop("bad-route");
    [this.#defaultRoute, this.#isRouteFresh] = [next, true];
    const rest = { kind: "routing", destination: next, route: route.slice(0, -1) } as const;
    if (route.length > 1) this.link.send(next, rest, undefined, Kind.passing);
  }

  #obey({ origin, payload }: Message, action: (child: number) => void): void {
    const child = decodeAddress(payload);
    if (origin !== COORDINATOR) this.context.drop("not-from-coordinator");
    else if (child === undefined) this.context.drop("truncated-frame");
    else action(child);
  }

  // As a parent.

  override children(): number[] {
    return [...this.childTable.keys()];
  }

  advertised(): ReturnType<Parent["advertised"]> {
    const { parent, search, link } = this;
    if (!parent) return undefined;
    // A parent that has only forgotten this router, or cannot be heard for congestion, will likely have it back.
    const isHopeful =
      !parent.isCutOffAbove && (link.isCongested || (parent.isReleased && search?.rounds === 0));
    const isCutOff = search?.goal === "repair" && (!isHopeful || this.#told?.hops === NO_PATH.hops);
    const hops = isCutOff ? NO_PATH.hops : parent.place.hops;
    return { hops, excess: this.cost - hops, epoch: parent.epoch };
  }

  offer(to = COORDINATOR): Path | undefined {
    const hasRoom = this.childTable.hasRoom() || this.childTable.has(to);
    const path = hasRoom && this.search?.goal !== "repair" ? this.advertised() : undefined;
    return path && path.hops < this.link.maxHops ? path : undefined;
  }

  onLost(child: number): void {
    this.port(DataType.childLost).send(COORDINATOR, encodeAddress(child));
  }

  onStranger(from: Neighbour): void {
    this.childTable.turnAway(from);
    this.emit("stranger", from.address);
  }

  override register(own: Registration): void {
    this.#relay.queue(own, true);
  }

  override onPath(): void {
    const [told, now, { childTable: children, link }] = [this.#told, this.advertised(), this];
    this.#told = now;
    if (!now) return;
    if (told?.epoch !== now.epoch || (told.hops === NO_PATH.hops) !== (now.hops === NO_PATH.hops))
      for (const child of children.values()) if (child.link.isExtended) children.tellStatus(child);
    // The nodes of a mass join do not scan for a new parent. Others nearby may be waiting to scan again.
    if (!told && this.isMassJoin) children.beacons.announce(link.random.below(2 * MOMENT));
    const isDearer = children.size > 0 && Math.abs(now.excess - children.beacons.sentExcess) >= NEWS;
    if (told?.hops !== now.hops || isDearer) children.beacons.sendSoon();
    super.onPath();
  }

  protected override releaseChildren(done: () => void): void {
    this.childTable.releaseAll(done);
  }

  /** Under a new address the router is out of its children's reach, as they will find. */
  protected override onAttached(parent: Neighbour, former: Neighbour | undefined): void {
    for (const child of former ? [parent.address] : this.children()) this.childTable.remove(child);
    if (former) former.excusedUntil = this.link.now + ANSWER_TIME;
    else this.#told = undefined;
  }
}
