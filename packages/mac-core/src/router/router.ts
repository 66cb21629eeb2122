import { definePlugin, type NodeContext, type Plugin } from "@rum-mesh/core";
import {
  COORDINATOR,
  DataType,
  decodeAddress,
  encodeAddress,
  MAX_ADDRESS,
  type Path,
  type RoutingFrame,
} from "@rum-mesh/mac-frames";
import { macService, type Message } from "../api";
import { type Branch, Member } from "../child/member";
import type { JoinOptions } from "../child/options";
import type { ParentLink } from "../child/parent-link";
import { PERISHABLE } from "../endpoint";
import type { ControlFrame } from "../link/link";
import type { Neighbour } from "../link/neighbour";
import { Kind, type Packet } from "../link/packet";
import { checkRange } from "../options";
import { childAt, Children, type Parent, type Standing } from "../parent/children";
import { seamsService } from "../seams";
import { MOMENT } from "../timing";
import { Relay } from "./relay";
import { Routes } from "./routes";

/** What a router can be told. */
export interface RouterOptions extends JoinOptions {
  /** With this many children the router stops offering itself as a parent. Default 50, as in Atmel's firmware. */
  readonly maxChildren?: number;
}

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
      const member = new Router(context, options);
      const { mac, link, childTable: children } = member;
      const seams = { link, messages: mac, member, children };
      return { mac, seams, start: () => member.start(), stop: () => member.stop() };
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
class Router extends Member implements Parent, Branch {
  readonly childTable: Children;
  readonly #routes = new Routes();
  readonly #relay: Relay;
  #told: Standing | undefined;

  constructor(context: NodeContext, options: RouterOptions) {
    super(context, options, "router");
    this.branch = this;
    this.childTable = new Children(this.link, this.mac, this, options.maxChildren ?? DEFAULT_MAX_CHILDREN);
    this.#relay = new Relay(this, this.childTable, this.#routes);
    this.mac.define(DataType.dropChild, PERISHABLE, (message) =>
      this.#obey(message, (child) => this.#drop(child)),
    );
    this.mac.port(DataType.wake, (message) => {
      if (!this.has(message.origin)) this.#obey(message, (child) => this.#wake(child));
    });
  }

  // Forwarding.

  override children(): number[] {
    return this.childTable.addresses();
  }

  override route(message: Packet): void {
    const { finalDestination } = message;
    const child = finalDestination === COORDINATOR ? undefined : this.childTable.get(finalDestination);
    if (child) child.send(message);
    else this.mac.submit(message);
  }

  /** It goes back to the coordinator, which holds it until it knows a way. Atmel's would send it straight down again. */
  override onUndelivered(message: Packet): void {
    if (this.parent?.epoch && message.isKept) {
      message.isRepeat = true;
      return this.mac.submit(message);
    }
    this.context.drop("no-route");
    message.settle("no-ack");
  }

  override onData(packet: Packet, from: Neighbour): void {
    const { parent, mac } = this;
    if (!parent) return this.context.drop("not-joined");
    const isNeighbourly = mac.receive(packet, from);
    const isOwn = packet.finalDestination === parent.place.address;
    if (from === parent.link) {
      parent.onFrame();
      return isOwn ? mac.deliver(packet) : this.#sendDown(packet, parent);
    }
    // What is on its way down can come from a former parent that has yet to hear of the move.
    const isFromAbove = packet.origin === COORDINATOR;
    const child =
      childAt(from) ?? (isNeighbourly || isFromAbove ? undefined : this.childTable.senderOf(from));
    child?.onFrame(packet);
    if (isOwn) mac.deliver(packet);
    child?.offerSleep();
    if (isOwn) return;
    if (isNeighbourly) this.context.drop("bad-origin");
    // What comes back from below must not go straight down again.
    else if (child && isFromAbove) mac.submit(packet);
    else this.route(packet);
  }

  override onFrame(frame: ControlFrame): void {
    if (frame.kind === "beacon") this.childTable.onBeacon(frame);
    if (!this.parent || frame.kind === "beacon" || frame.kind === "association-response")
      super.onFrame(frame);
    else if (frame.kind === "beacon-request") this.childTable.beacons.sendSoon();
    else if (frame.kind === "routing") this.#onRouting(frame, this.parent);
    else if (frame.kind === "indirect-association-response") this.#relay.onResponse(frame);
    else this.#relay.onRequest(frame);
  }

  #sendDown(packet: Packet, { epoch }: ParentLink): void {
    const { childTable: children } = this;
    // With no way back to the coordinator, a node that no route leads to may be a child from before a restart.
    const next =
      this.#routes.take(packet, epoch !== 0) ?? (epoch === 0 ? packet.finalDestination : undefined);
    const child =
      children.get(packet.finalDestination) ?? (next === undefined ? undefined : children.get(next));
    if (child) child.send(packet);
    else if (next !== undefined && children.canHave(next)) this.link.neighbour(next).send(packet);
    else this.onUndelivered(packet);
  }

  #onRouting({ source, route }: RoutingFrame, { place }: ParentLink): void {
    const [{ link, context }, next] = [this, route.at(-1)];
    if (source !== place.parent) return context.drop("not-from-parent");
    if (next === undefined || !this.childTable.canHave(next)) return context.drop("bad-route");
    this.#routes.set(next);
    const rest = { kind: "routing", destination: next, route: route.slice(0, -1) } as const;
    if (route.length > 1) link.neighbour(next).send(link.packetOf(rest, Kind.passing));
  }

  #obey({ origin, payload }: Message, action: (child: number) => void): void {
    const child = decodeAddress(payload);
    if (origin !== COORDINATOR) this.context.drop("not-from-coordinator");
    else if (child === undefined) this.context.drop("truncated-frame");
    else action(child);
  }

  #drop(child: number): void {
    this.#routes.forget(child);
    this.childTable.remove(child);
  }

  #wake(child: number): void {
    if (this.has(child)) this.childTable.wake(child);
    else this.context.drop("no-route");
  }

  // As a parent.

  standing(): Standing | undefined {
    const { parent, search, link } = this;
    if (!parent) return undefined;
    // A parent that has only forgotten this router, or cannot be heard for congestion, will likely have it back.
    const isHopeful =
      !parent.isCutOffAbove && (link.isCongested || (parent.isReleased && search?.rounds === 0));
    const isCutOff = this.isRepairing && (!isHopeful || this.#told?.isCutOff === true);
    const { hops } = parent.place;
    return { hops, excess: this.cost - hops, epoch: parent.epoch, isCutOff };
  }

  offer(to?: number): Path | undefined {
    const hasRoom = this.childTable.hasRoom() || (to !== undefined && this.has(to));
    const path = hasRoom && !this.isRepairing ? this.standing() : undefined;
    return path && path.hops < this.link.maxHops ? path : undefined;
  }

  onLost(child: number): void {
    this.mac.port(DataType.childLost).send(COORDINATOR, encodeAddress(child));
  }

  onStranger(from: Neighbour): void {
    this.childTable.turnAway(from);
    this.childTable.emit("stranger", from.address);
  }

  // As a branch.

  get size(): number {
    return this.childTable.size;
  }

  has(child: number): boolean {
    return this.childTable.get(child) !== undefined;
  }

  moving(to: number, from: number | undefined): void {
    const { childTable: children } = this;
    // Under a new address the router is out of its children's reach, as they will find.
    for (const child of from === undefined ? children.addresses() : [to]) children.remove(child);
    if (from === undefined) this.#told = undefined;
    else children.excuse(this.link.neighbour(from));
  }

  update(): void {
    const [told, now, children] = [this.#told, this.standing(), this.childTable];
    this.#told = now;
    if (!now) return;
    if (told?.isCutOff !== now.isCutOff || told.epoch !== now.epoch) children.announce();
    // Also for the nodes nearby that are waiting to scan again.
    const hasMoved = told?.hops !== now.hops || told.isCutOff !== now.isCutOff;
    if (hasMoved || (children.size > 0 && Math.abs(now.excess - children.beacons.sentExcess) >= NEWS))
      children.beacons.sendSoon();
    // The nodes of a crowd do not scan for it, and a beacon has no ACK.
    if (!told && this.isInCrowd)
      for (const delay of [MOMENT, 2 * MOMENT])
        this.context.clock
          .timer(() => children.beacons.sendSoon())
          .start(delay - this.context.board.random.below(MOMENT));
  }

  release(done: () => void): void {
    this.childTable.releaseAll(done);
  }
}
