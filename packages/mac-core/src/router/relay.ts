import type { Microseconds, Timer } from "@rum-mesh/hal";
import { BROADCAST } from "@rum-mesh/ieee802154";
import {
  areOfNetwork,
  type AssociationRequest,
  DataType,
  decodeRegistrations,
  encodeRegistrations,
  type IndirectAssociationRequest,
  type IndirectAssociationResponse,
  type Registration,
  NETWORK_LENGTH,
  REGISTRATION_LENGTH,
} from "@rum-mesh/mac-frames";
import type { Message } from "../api";
import { UPKEEP } from "../endpoint";
import { Kind } from "../link/packet";
import { batchingTime, responseWait } from "../timing";
import type { Router } from "./router";

/**
 * How many requests a router may have passed up and not yet seen answered. When thousands of nodes ask at once, the surplus
 * is so shed where branches meet, far from the top. End nodes get two thirds, for whole branches wait behind routers.
 */
const WINDOW = { lone: 6, batched: 24 };

/** With the extended PAN ID that the node has named, if it has asked in a frame of its own. */
type Passing = Registration & Pick<AssociationRequest, "extendedPanId">;

/**
 * Passes requests to join and registrations up, and their answers down. A lone request goes at once, in AVR2070's frame.
 * Those of a mass join wait at each hop to share a frame, and their answers go back the way that they came.
 */
export class Relay {
  /** By EUI-64. Each came by way of a child, or with 0xffff from the node itself. */
  readonly #open = new Map<bigint, { via: number; isBatched: boolean; until: Microseconds }>();
  readonly #waiting: Registration[] = [];
  readonly #timer: Timer;

  constructor(private readonly router: Router) {
    this.#timer = router.link.timer(() => this.#send());
    router.define(DataType.registrationAnswer, UPKEEP, (message) => this.#onAnswers(message));
    router.define(DataType.registration, UPKEEP, ({ origin, payload }) => {
      if (!areOfNetwork(payload, router.home?.extendedPanId)) return router.context.drop("other-network");
      if (!router.childTable.senderOf(router.link.neighbour(origin)))
        return router.context.drop("not-a-child");
      for (const registration of decodeRegistrations(payload)) this.#pass(registration, origin, true);
    });
  }

  onRequest(request: AssociationRequest | IndirectAssociationRequest): void {
    const [{ link, context, childTable, network, isMassJoin }, { eui64, role, parent }] = [
      this.router,
      request,
    ];
    const { extendedPanId } = request;
    const registration = { eui64, role, parent, address: BROADCAST, needsRoute: false, extendedPanId };
    if (!childTable.welcomes(request)) return;
    if (request.kind === "association-request") {
      if (parent !== link.address) return context.drop("bad-association-request");
      return childTable.hasRoom(eui64)
        ? this.#pass(registration, BROADCAST, isMassJoin)
        : context.drop("children-full");
    }
    if (request.source === network?.parent) return context.drop("routing-loop");
    const from = link.neighbour(request.source);
    childTable.senderOf(from);
    this.#pass({ ...registration, needsRoute: !from.isExtended }, from.address, false);
  }

  /** @param next The default route. */
  onResponse(
    { source, parent, eui64, address }: IndirectAssociationResponse,
    next: number | undefined,
  ): void {
    const { link, context, network, childTable } = this.router;
    const [wasAsked, isOwn] = [this.#open.delete(eui64), parent === link.address];
    // A former parent that never heard of the move takes a short cut with the answers for this router.
    if (source !== network?.parent && !(wasAsked && isOwn)) return context.drop("not-from-parent");
    // Unasked, it reminds this router of a child, in case the router has restarted.
    if (isOwn && !wasAsked && childTable.get(address)?.eui64 === eui64) return;
    if (isOwn) return this.#accept(address, eui64, wasAsked);
    const destination = childTable.has(parent) ? parent : next;
    if (destination === undefined) return context.drop("no-route");
    // In its turn, since it must not overtake its routing frame.
    const response = { kind: "indirect-association-response", destination, parent, eui64, address } as const;
    link.send(destination, response, undefined, Kind.passing);
  }

  queue(registration: Passing, isBatched: boolean): void {
    const [{ link, parent, home }, { eui64, role, address, needsRoute }] = [this.router, registration];
    if (parent?.epoch && (isBatched || needsRoute)) {
      const oneMore =
        (this.#waiting.push(registration) + 1) * REGISTRATION_LENGTH + (home ? NETWORK_LENGTH : 0);
      if (oneMore > link.maxPayload) this.#send();
      if (!this.#timer.running) this.#timer.start(isBatched ? batchingTime(link) : 0);
    } else if (parent && address === BROADCAST) {
      const extendedPanId = parent.epoch === 0 ? undefined : registration.extendedPanId;
      const request = { destination: parent.link.address, parent: registration.parent, eui64, role };
      link.send(request.destination, { kind: "indirect-association-request", ...request, extendedPanId });
    }
  }

  /** They come from where the requests went, which may be a former parent by now. */
  #onAnswers({ payload }: Message): void {
    const { childTable } = this.router;
    const byChild = new Map<number, Registration[]>();
    for (const answer of decodeRegistrations(payload)) {
      const via = this.#open.get(answer.eui64)?.via;
      this.#open.delete(answer.eui64);
      if (via === BROADCAST) this.#accept(answer.address, answer.eui64);
      else if (via !== undefined) byChild.set(via, [...(byChild.get(via) ?? []), answer]);
    }
    for (const [child, answers] of byChild) childTable.answer(child, answers);
  }

  #accept(address: number, eui64: bigint, wasAsked = true): void {
    const { childTable, context, registrant } = this.router;
    if (!childTable.canHave(address)) return context.drop("association-refused");
    if (!childTable.hasRoom(eui64)) return context.drop("children-full");
    childTable.associate(address, eui64, wasAsked);
    registrant.onRelayed(true);
  }

  #pass(registration: Passing, via: number, isBatched: boolean): void {
    const [{ router }, { eui64, role, address }] = [this, registration];
    const { link, context, network, search } = router;
    if (eui64 === context.board.eui64) {
      // The parent that this router has asked is its descendant.
      if (router.asked && search) router.task.wake();
      router.asked = undefined;
      return context.drop("parent-is-descendant");
    }
    if (!network || search?.goal === "repair") return context.drop("no-route");
    if (link.isExhausted) return context.drop("no-airtime");
    for (const [other, { until }] of this.#open)
      if (until <= link.now || other === eui64) this.#open.delete(other);
    const room = WINDOW[isBatched ? "batched" : "lone"] * (role === "router" ? 1 : 2 / 3);
    if ([...this.#open.values()].filter((other) => other.isBatched === isBatched).length >= room)
      return context.drop("joining-too-fast");
    this.#open.set(eui64, { via, isBatched, until: link.now + responseWait(link, network.hops, isBatched) });
    // The router's own goes first, so that the coordinator knows where to put the others.
    if (address !== BROADCAST) router.registrant.onRelayed(false);
    this.queue(registration, isBatched);
  }

  #send(): void {
    const [{ parent, home }, all] = [this.router, this.#waiting.splice(0)];
    if (parent && all.length > 0)
      this.router.tell(
        parent.link.address,
        DataType.registration,
        encodeRegistrations(all, home?.extendedPanId),
      );
  }
}
