import { ByteReader } from "@rum-mesh/bytes";
import type { NodeContext } from "@rum-mesh/core";
import { dataFrame, type Datagram } from "../frames/data";
import { COORDINATOR, DataType, MAX_ADDRESS } from "../frames/fields";
import type {
  AssociationRequest,
  DataFrame,
  IndirectAssociationRequest,
  IndirectAssociationResponse,
  RoutingFrame,
} from "../frames/types";
import type { Done } from "../link/transmitter";
import type { Beaconer } from "../parent/beaconing";
import type { Child } from "../parent/child";
import type { Children } from "../parent/children";
import type { MemberFrame, MemberListener, Membership } from "./membership";
import { type Place, responseWait } from "./place";
import { RequestWindow } from "./requests";

/**
 * A router's forwarding. A frame for a child goes to that child; any other from the parent follows the
 * default route, which routing frames set; and all the rest goes up.
 */
export class Forwarder implements MemberListener {
  readonly #requests: RequestWindow;
  #defaultRoute: number | undefined;

  constructor(
    private readonly context: NodeContext,
    private readonly member: Membership,
    private readonly children: Children,
    private readonly beaconer: Beaconer,
    private readonly maxChildren: number,
  ) {
    this.#requests = new RequestWindow(context.clock);
  }

  get hasRoom(): boolean {
    return this.children.size < this.maxChildren;
  }

  /** Sends a datagram that is this node's own or came from below. */
  route(datagram: Datagram, done?: Done): void {
    const { finalDestination } = datagram;
    const child = finalDestination === COORDINATOR ? undefined : this.children.get(finalDestination);
    if (child) child.send(datagram, done);
    else this.member.sendDataUp(datagram, done);
  }

  onFrame(frame: MemberFrame, place: Place): void {
    switch (frame.kind) {
      case "data":
        return this.#onData(frame, place);
      case "routing":
        return this.#onRouting(frame, place);
      case "beacon-request":
        return this.beaconer.sendSoon();
      case "association-request":
      case "indirect-association-request":
        return this.#onAssociationRequest(frame, place);
      case "indirect-association-response":
        return this.#onAssociationResponse(frame, place);
    }
  }

  #onData(frame: DataFrame, place: Place): void {
    const fromParent = frame.source === place.parent;
    // Frames on their way down can also come from a former parent that has yet to hear of the move.
    const fromBelow = !fromParent && frame.origin !== COORDINATOR;
    if (fromBelow) (this.children.get(frame.source) ?? this.#adopt(frame.source, place))?.heard(frame);

    if (frame.finalDestination === place.address) return this.#deliver(frame, place);
    if (!fromParent || this.children.get(frame.finalDestination)) return this.route(frame);
    if (this.#defaultRoute === undefined) return this.context.drop("no-route");
    this.member.link.send(dataFrame(this.#defaultRoute, frame));
  }

  #onRouting({ source, route }: RoutingFrame, place: Place): void {
    if (source !== place.parent) return this.context.drop("not-from-parent");
    const next = route.at(-1);
    if (next === undefined || !canBeChild(next, place)) return this.context.drop("bad-route");
    this.#defaultRoute = next;
    if (route.length > 1)
      this.member.link.send({ kind: "routing", destination: next, route: route.slice(0, -1) });
  }

  #onAssociationRequest(request: AssociationRequest | IndirectAssociationRequest, place: Place): void {
    const { parent, eui64, role } = request;
    if (request.kind === "association-request") {
      if (parent !== place.address) return this.context.drop("bad-association-request");
      if (!this.hasRoom && !this.children.find(eui64)) return this.context.drop("children-full");
    } else if (request.source === place.parent) {
      return this.context.drop("routing-loop");
    } else if (!this.children.get(request.source)) {
      this.#adopt(request.source, place);
    }
    if (!this.#requests.admit(request, responseWait(this.member.link.phy, place.hops)))
      return this.context.drop("joining-too-fast");
    this.member.sendUp({
      kind: "indirect-association-request",
      destination: place.parent,
      parent,
      eui64,
      role,
    });
  }

  #onAssociationResponse(
    { source, parent, eui64, address }: IndirectAssociationResponse,
    place: Place,
  ): void {
    const { link } = this.member;
    // A former parent that never heard of the move takes a short cut with the answers for this router.
    const isShortCut = parent === place.address && this.#requests.has(eui64);
    if (source !== place.parent && !isShortCut) return this.context.drop("not-from-parent");
    this.#requests.answered(eui64);
    if (parent !== place.address) {
      const destination = this.children.get(parent) ? parent : this.#defaultRoute;
      if (destination === undefined) return this.context.drop("no-route");
      return link.send({ kind: "indirect-association-response", destination, parent, eui64, address });
    }
    // A node with Atmel's firmware would take a full coordinator's 0xffff for its address.
    if (!canBeChild(address, place)) return this.context.drop("association-refused");
    if (!this.hasRoom && !this.children.find(eui64)) return this.context.drop("children-full");
    this.children.add(address, eui64);
    link.send({ kind: "association-response", eui64, address });
  }

  #deliver(frame: DataFrame, place: Place): void {
    if (this.children.take(frame, place)) return;
    if (frame.type !== DataType.dropChild && frame.type !== DataType.wake)
      return this.member.deliver(frame, place);
    if (frame.origin !== COORDINATOR) return this.context.drop("not-from-coordinator");
    if (frame.payload.length < 2) return this.context.drop("truncated-frame");
    const address = new ByteReader(frame.payload).u16le();
    const child = this.children.get(address);
    if (frame.type === DataType.wake)
      return child ? this.children.wake(child, place) : this.context.drop("no-route");
    this.children.remove(address);
    if (this.#defaultRoute === address) this.#defaultRoute = undefined;
  }

  /**
   * The sender takes this router for its parent, as children do after it has restarted. One with Atmel's
   * firmware will never join again by itself, so it is taken back; one of ours heeds the release.
   */
  #adopt(source: number, place: Place): Child | undefined {
    if (!canBeChild(source, place)) return undefined;
    this.children.releaseStranger(source, place);
    return this.hasRoom ? this.children.add(source, undefined) : undefined;
  }
}

function canBeChild(address: number, place: Place): boolean {
  return (
    address !== COORDINATOR && address !== place.address && address !== place.parent && address <= MAX_ADDRESS
  );
}
