import { ByteReader } from "@rum-mesh/bytes";
import type { NodeContext } from "@rum-mesh/core";
import { asRepeat, dataFrame, type Datagram, isMessage } from "../frames/data";
import { COORDINATOR, DataType, MAX_ADDRESS } from "../frames/fields";
import type {
  AssociationRequest,
  AssociationResponse,
  Beacon,
  DataFrame,
  IndirectAssociationRequest,
  IndirectAssociationResponse,
  RoutingFrame,
  RumFrame,
} from "../frames/types";
import type { Path } from "../frames/upkeep";
import type { Done } from "../link/lane";
import type { Beaconer } from "../parent/beaconing";
import type { Child } from "../parent/child";
import type { Children } from "../parent/children";
import { responseWait } from "../timing";
import type { Member } from "./member";
import type { Relay } from "./reception";
import { RequestWindow } from "./requests";
import { Routes } from "./routes";
import type { Place, Uplink } from "./uplink";

/**
 * A router's forwarding. A frame for a child goes to that child; any other from the parent follows
 * the routes that routing frames have set; and all the rest goes up.
 */
export class Forwarder implements Relay {
  readonly #requests: RequestWindow;
  readonly #routes = new Routes();

  constructor(
    private readonly context: NodeContext,
    private readonly member: Member,
    private readonly children: Children,
    private readonly beaconer: Beaconer,
    private readonly maxChildren: number,
  ) {
    this.#requests = new RequestWindow(context.clock);
  }

  /** The path that this router has for a new child, or for this neighbour. */
  offer(to?: number): Path | undefined {
    const { uplink, link, repair } = this.member;
    if (!uplink || repair || uplink.place.hops >= link.maxHops) return undefined;
    return this.#hasRoom || (to !== undefined && this.children.get(to)) ? uplink.path : undefined;
  }

  /** Sends a datagram that is this node's own or came from below. */
  route(datagram: Datagram, done?: Done): void {
    const { finalDestination } = datagram;
    const child = finalDestination === COORDINATOR ? undefined : this.children.get(finalDestination);
    if (child) child.send(datagram, done);
    else if (datagram.origin === this.member.link.address) this.member.outbox.originate(datagram, done);
    else this.member.outbox.send(datagram, done);
  }

  /**
   * Sends a message that cannot go on down back to the coordinator, which holds it until it knows a way.
   * Atmel's coordinator would send it straight down again, without end.
   */
  giveBack(message: Datagram, done?: Done): void {
    const { uplink, outbox } = this.member;
    if (!uplink?.reign || !isMessage(message)) {
      this.context.drop("no-route");
      return done?.("no-ack");
    }
    // In a jam, a second journey would cost more than the first.
    if (this.member.link.throttle.isFromElsewhere) {
      this.context.drop("queue-full");
      return done?.("queue-full");
    }
    outbox.send(asRepeat(message), done);
  }

  onFrame(frame: Exclude<RumFrame, Beacon | AssociationResponse>, uplink: Uplink): boolean {
    if (frame.kind === "data") return this.#onData(frame, uplink);
    if (frame.kind === "routing") this.#onRouting(frame, uplink.place);
    else if (frame.kind === "beacon-request") this.beaconer.sendSoon();
    else if (frame.kind === "indirect-association-response") this.#onAssociationResponse(frame, uplink.place);
    else this.#onAssociationRequest(frame, uplink);
    return true;
  }

  get #hasRoom(): boolean {
    return this.children.size < this.maxChildren;
  }

  #onData(frame: DataFrame, uplink: Uplink): boolean {
    const { source, finalDestination } = frame;
    const { place } = uplink;
    if (frame.type === DataType.probe) {
      this.beaconer.answer(frame, this.offer(source));
      return true;
    }
    const fromParent = source === place.parent;
    if (frame.type === DataType.dropChild && frame.origin === source && source !== COORDINATOR) {
      this.#obey(frame.type, source);
      return true;
    }
    const child = fromParent
      ? undefined
      : (this.children.get(source) ?? (isDownward(frame) ? undefined : this.#adopt(source, place)));
    child?.heard(frame);

    if (finalDestination === place.address) return this.#take(frame, fromParent);
    const datagram = this.member.link.repeats.pass(frame);
    if (!datagram) return true;
    if (fromParent) this.#sendDown(datagram, uplink);
    // What comes back from below must not go straight down again.
    else if (child && datagram.origin === COORDINATOR) this.member.outbox.send(datagram);
    else this.route(datagram);
    return true;
  }

  #sendDown(datagram: Datagram, { reign }: Uplink): void {
    const next = this.#routes.take(datagram, reign !== 0);
    const child =
      this.children.get(datagram.finalDestination) ?? (next === undefined ? next : this.children.get(next));
    if (child) return child.send(datagram);
    // After a restart the coordinator knows this router's children better than it does. Atmel's names no route
    // to them, and reminds it of none.
    const guess = next ?? (reign === 0 ? datagram.finalDestination : undefined);
    if (guess === undefined || guess > MAX_ADDRESS) return this.giveBack(datagram);
    this.member.link.send(dataFrame(guess, datagram), (status) => {
      if (status === "no-ack" && isMessage(datagram)) this.giveBack(datagram);
    });
  }

  #onRouting({ source, route }: RoutingFrame, place: Place): void {
    if (source !== place.parent) return this.context.drop("not-from-parent");
    const next = route.at(-1);
    if (next === undefined || !canBeChild(next, place)) return this.context.drop("bad-route");
    this.#routes.set(next);
    if (route.length > 1)
      this.member.link.send({ kind: "routing", destination: next, route: route.slice(0, -1) });
  }

  #onAssociationRequest(
    request: AssociationRequest | IndirectAssociationRequest,
    { place, lane }: Uplink,
  ): void {
    const { parent, eui64, role } = request;
    if (eui64 === this.context.board.eui64) {
      this.member.onOwnRequest();
      return this.context.drop("parent-is-descendant");
    }
    if (this.member.repair) return this.context.drop("no-route");
    if (request.kind === "association-request") {
      if (parent !== place.address) return this.context.drop("bad-association-request");
      if (!this.#hasRoom && !this.children.find(eui64)) return this.context.drop("children-full");
    } else if (request.source === place.parent) {
      return this.context.drop("routing-loop");
    } else if (!this.children.get(request.source)) {
      this.#adopt(request.source, place);
    }
    if (!this.#requests.admit(request, responseWait(this.member.link.phy, place.hops)))
      return this.context.drop("joining-too-fast");
    lane.send({ kind: "indirect-association-request", destination: place.parent, parent, eui64, role });
  }

  #onAssociationResponse(
    { source, parent, eui64, address }: IndirectAssociationResponse,
    place: Place,
  ): void {
    const { link } = this.member;
    // A former parent that never heard of the move takes a short cut with the answers for this router.
    const isShortCut = parent === place.address && this.#requests.has(eui64);
    if (source !== place.parent && !isShortCut) return this.context.drop("not-from-parent");
    // Nobody asked: the coordinator reminds this router of a child, in case it has restarted.
    if (parent === place.address && !isShortCut && this.children.get(address)?.eui64 === eui64) return;
    this.#requests.answered(eui64);
    if (parent !== place.address) {
      const next = this.#routes.takeDefault();
      const destination = this.children.get(parent) ? parent : next;
      if (destination === undefined) return this.context.drop("no-route");
      return link.send({ kind: "indirect-association-response", destination, parent, eui64, address });
    }
    // A node with Atmel's firmware would take a full coordinator's 0xffff for its address.
    if (!canBeChild(address, place)) return this.context.drop("association-refused");
    if (!this.#hasRoom && !this.children.find(eui64)) return this.context.drop("children-full");
    link.send({ kind: "association-response", eui64, address });
    this.children.add(address, eui64);
  }

  /** Takes a frame for this node if it is about its children, and tells whether it was. */
  #take(frame: DataFrame, fromParent: boolean): boolean {
    if (this.children.take(frame, fromParent)) return true;
    if (frame.type !== DataType.dropChild && frame.type !== DataType.wake) return false;
    if (frame.origin !== COORDINATOR) this.context.drop("not-from-coordinator");
    else if (frame.payload.length < 2) this.context.drop("truncated-frame");
    else this.#obey(frame.type, new ByteReader(frame.payload).u16le());
    return true;
  }

  #obey(type: number, address: number): void {
    const child = this.children.get(address);
    if (address === this.member.link.address) return this.member.outbox.heralds?.onAnswer();
    if (type === DataType.wake) return child ? this.children.wake(child) : this.context.drop("no-route");
    this.#routes.forget(address);
    this.children.drop(address);
  }

  /**
   * The sender takes this router for its parent, as children do after it has restarted. One with Atmel's
   * firmware will never join again by itself, so it is taken back; one of ours heeds the release.
   */
  #adopt(source: number, place: Place): Child | undefined {
    if (!canBeChild(source, place) || this.children.isExcused(source)) return undefined;
    this.children.releaseStranger(source);
    return this.#hasRoom ? this.children.add(source, undefined) : undefined;
  }
}

function canBeChild(address: number, place: Place): boolean {
  return (
    address !== COORDINATOR && address !== place.address && address !== place.parent && address <= MAX_ADDRESS
  );
}

/** Such a frame can come from a former parent that has yet to hear of the move. Were each to adopt the other, they would never part. */
function isDownward({ origin, type }: DataFrame): boolean {
  return origin === COORDINATOR || type === DataType.parentStatus || type === DataType.release;
}
