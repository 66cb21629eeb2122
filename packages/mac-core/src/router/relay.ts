import type { Microseconds, Timer } from "@rum-mesh/hal";
import { BROADCAST } from "@rum-mesh/ieee802154";
import {
  type AssociationRequest,
  DataType,
  decodeRegistrations,
  encodeRegistrations,
  type IndirectAssociationRequest,
  type IndirectAssociationResponse,
  type Registration,
  REGISTRATION_LENGTH,
} from "@rum-mesh/mac-frames";
import type { MacPort, Message } from "../api";
import type { Member } from "../child/member";
import { UPKEEP } from "../endpoint";
import { Kind } from "../link/packet";
import type { Children } from "../parent/children";
import { batchingTime, responseWait } from "../timing";
import type { Routes } from "./routes";

/**
 * How many requests a router may have passed up and not yet seen answered. When thousands of nodes ask at once, the
 * surplus is so shed where branches meet, far from the top. End nodes leave some room, for whole branches wait behind routers.
 */
const WINDOW = { lone: 6, batched: 24 };

/**
 * Passes requests to join and registrations up, and their answers down. A lone request goes in AVR2070's frame. Those that
 * meet share one, and their answers go back the way that they came.
 */
export class Relay {
  /** By EUI-64: the child from which each came, or 0xffff for a node that asked this router itself. */
  readonly #open = new Map<
    bigint,
    { readonly via: number; readonly isBatched: boolean; readonly until: Microseconds }
  >();
  readonly #waiting: Registration[] = [];
  readonly #up: MacPort;
  readonly #timer: Timer;

  constructor(
    private readonly member: Member,
    private readonly children: Children,
    private readonly routes: Routes,
  ) {
    const { mac, context, registrant } = member;
    this.#up = mac.define(DataType.registration, UPKEEP, (message) => this.#onRegistrations(message));
    mac.define(DataType.registrationAnswer, UPKEEP, (message) => this.#onAnswers(message));
    this.#timer = context.clock.timer(() => this.#send());
    registrant.submit = (own) => this.#queue(own, true);
  }

  onRequest(request: AssociationRequest | IndirectAssociationRequest): void {
    const [{ link, context }, { eui64, role, parent }] = [this.member, request];
    const registration = { eui64, role, parent, address: BROADCAST, needsRoute: false };
    if (request.kind === "association-request") {
      if (parent !== link.address) return context.drop("bad-association-request");
      return this.children.hasRoom(eui64)
        ? this.#pass(registration, BROADCAST, this.member.isInCrowd)
        : context.drop("children-full");
    }
    const from = link.neighbour(request.source);
    if (request.source === this.member.network?.parent) return context.drop("routing-loop");
    this.children.senderOf(from);
    this.#pass({ ...registration, needsRoute: !from.isExtended }, from.address, false);
  }

  onResponse({ source, parent, eui64, address }: IndirectAssociationResponse): void {
    const { link, context, network } = this.member;
    const wasAsked = this.#open.delete(eui64);
    // A former parent that never heard of the move takes a short cut with the answers for this router.
    if (source !== network?.parent && !(wasAsked && parent === link.address))
      return context.drop("not-from-parent");
    if (parent === link.address) {
      // Unasked, it reminds this router of a child, in case the router has restarted.
      if (wasAsked || this.children.get(address)?.eui64 !== eui64) this.#accept(address, eui64);
      return;
    }
    const next = this.routes.takeDefault();
    const destination = this.children.get(parent) ? parent : next;
    if (destination === undefined) return context.drop("no-route");
    // In its turn, since it must not overtake its routing frame.
    const response = { kind: "indirect-association-response", destination, parent, eui64, address } as const;
    link.neighbour(destination).send(link.packetOf(response, Kind.passing));
  }

  #onRegistrations({ origin, payload }: Message): void {
    if (!this.children.senderOf(this.member.link.neighbour(origin)))
      return this.member.context.drop("not-a-child");
    for (const registration of decodeRegistrations(payload)) {
      // The router's own goes first, so that the coordinator knows where to put the others.
      if (registration.address !== BROADCAST) this.member.registrant.hasten();
      this.#pass(registration, origin, true);
    }
  }

  #onAnswers({ origin, payload }: Message): void {
    if (origin !== this.member.network?.parent) return this.member.context.drop("not-from-parent");
    const byChild = new Map<number, Registration[]>();
    for (const answer of decodeRegistrations(payload)) {
      const via = this.#open.get(answer.eui64)?.via;
      this.#open.delete(answer.eui64);
      if (via === BROADCAST) this.#accept(answer.address, answer.eui64);
      else if (via !== undefined) byChild.set(via, [...(byChild.get(via) ?? []), answer]);
    }
    for (const [child, answers] of byChild) this.children.answer(child, answers);
  }

  #accept(address: number, eui64: bigint): void {
    const { children, member } = this;
    if (!children.canHave(address)) member.context.drop("association-refused");
    else if (!children.hasRoom(eui64)) member.context.drop("children-full");
    else {
      children.associate(address, eui64);
      member.registrant.onRelayed();
    }
  }

  #pass(registration: Registration, via: number, isBatched: boolean): void {
    const { member } = this;
    const [{ link, context, network }, { eui64, role }] = [member, registration];
    if (eui64 === context.board.eui64) {
      member.onOwnRequest();
      return context.drop("parent-is-descendant");
    }
    if (!network || member.isRepairing) return context.drop("no-route");
    const now = link.clock.now();
    for (const [other, { until }] of this.#open)
      if (until <= now || other === eui64) this.#open.delete(other);
    const alike = [...this.#open.values()].filter((other) => other.isBatched === isBatched).length;
    if (alike >= WINDOW[isBatched ? "batched" : "lone"] - (role === "router" ? 0 : isBatched ? 8 : 1))
      return context.drop("joining-too-fast");
    this.#open.set(eui64, { via, isBatched, until: now + responseWait(link.phy, network.hops, isBatched) });
    this.#queue(registration, isBatched);
  }

  #queue(registration: Registration, isBatched: boolean): void {
    const { link, parent } = this.member;
    if (!parent) return;
    const destination = parent.link.address;
    if (parent.epoch === 0 || !(isBatched || registration.needsRoute)) {
      const request = { ...registration, kind: "indirect-association-request", destination } as const;
      return registration.address === BROADCAST ? link.send(destination, request) : undefined;
    }
    const isFull = (this.#waiting.push(registration) + 1) * REGISTRATION_LENGTH > link.maxPayload;
    if (isFull) this.#send();
    if (!this.#timer.running) this.#timer.start(isBatched ? batchingTime(link.phy) : 0);
  }

  #send(): void {
    const [{ network }, all] = [this.member, this.#waiting.splice(0)];
    if (network?.parent !== undefined && all.length > 0)
      this.#up.send(network.parent, encodeRegistrations(all));
  }
}
