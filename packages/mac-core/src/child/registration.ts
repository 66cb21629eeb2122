import type { Timer } from "@rum-mesh/hal";
import { DataType, decodeRegistrations, encodeRegistrations, type Registration } from "@rum-mesh/mac-frames";
import { UPKEEP } from "../endpoint";
import { backoff, HOLD_TIME, responseWait, SLOW_TIME, SUPERVISION_TIME } from "../timing";
import type { Member } from "./member";
import type { ParentLink } from "./parent-link";

/**
 * Tells the coordinator "my parent is X", until it has answered. That is harmless to repeat, and mends whatever made its
 * table wrong: an old copy of it, or a move whose answer never reached the node.
 */
export class Registrant {
  /** A router's own goes by way of its relay, so that it can share a frame. */
  submit: (registration: Registration) => void;

  readonly #timer: Timer;
  /** The last that the node has seen. */
  #epoch = 0;
  /** When the coordinator of that epoch is to hear from the node, until it has answered. */
  #owedAt = Infinity;
  /** When to put right a move that has had no answer. */
  #confirmAt = Infinity;
  #tries = 0;
  /** All that the coordinator lacks is the word that the node is extended. */
  #isFirst = false;

  constructor(private readonly member: Member) {
    const { mac, context } = member;
    const port = mac.define(DataType.registration, UPKEEP);
    this.submit = (own) => port.send(own.parent, encodeRegistrations([own]));
    mac.define(DataType.registrationAnswer, UPKEEP, ({ origin, payload }) => {
      const own = decodeRegistrations(payload).find(({ eui64 }) => eui64 === context.board.eui64);
      if (origin !== member.network?.parent || own?.parent !== origin) return;
      this.#owedAt = this.#confirmAt = Infinity;
      this.#tries = 0;
    });
    this.#timer = context.clock.timer(() => member.whenAwake(() => this.#onTimeout()));
  }

  /**
   * A coordinator that has restarted may have an old copy of its table. One that has just let the node in lacks only the
   * word that it is extended, which is in no hurry, and costs by the hops.
   */
  onEpoch({ epoch, place }: ParentLink): void {
    if (epoch === this.#epoch) return;
    const { link, context, sleeper } = this.member;
    const { random } = context.board;
    const leisurely = () => backoff(random, (place.hops * HOLD_TIME) / 2, 0, SLOW_TIME / 2);
    const delay =
      epoch === 0 ? Infinity : this.#epoch === 0 ? leisurely() : sleeper ? 0 : random.below(SUPERVISION_TIME);
    this.#isFirst = this.#epoch === 0;
    this.#epoch = epoch;
    this.#owedAt = link.clock.now() + delay;
    this.#tries = 0;
    this.#plan();
  }

  /** The node asks another parent, which is this deep. */
  onMoving(hops: number): void {
    const { link } = this.member;
    this.#confirmAt =
      link.clock.now() +
      backoff(link.context.board.random, responseWait(link.phy, hops), this.#tries, SLOW_TIME);
    this.#plan();
  }

  /** The table has the node's new place, unless a registration with the former arrives after the request to move. */
  onAttached({ epoch, place }: ParentLink): void {
    if (epoch !== 0 && this.#tries > 0) return this.onMoving(place.hops);
    this.#confirmAt = Infinity;
    this.#tries = 0;
  }

  /** A child has joined by way of this router, which has shown the coordinator that it is extended. */
  onRelayed(): void {
    if (this.#isFirst) this.#owedAt = Infinity;
  }

  /** Sends one now that is owed, because a frame is about to leave anyway. */
  hasten(): void {
    if (this.#owedAt < Infinity && this.#tries === 0) this.#send();
  }

  #plan(): void {
    const dueAt = Math.min(this.#owedAt, this.#confirmAt);
    if (dueAt < Infinity) this.#timer.start(Math.max(0, dueAt - this.member.link.clock.now()));
  }

  #onTimeout(): void {
    if (this.member.link.clock.now() >= Math.min(this.#owedAt, this.#confirmAt)) this.#send();
    else this.#plan();
  }

  #send(): void {
    const { parent, context, mac, search } = this.member;
    if (!parent) return;
    if (!search) this.#tries++;
    this.onMoving(parent.place.hops);
    if (this.#owedAt < Infinity) this.#owedAt = this.#confirmAt;
    this.#plan();
    if (search) return;
    // Through Atmel's firmware, the way to say it is to ask the same parent again.
    if (parent.epoch === 0) return this.member.requestAssociation(parent.candidate);
    const { address, parent: own } = parent.place;
    this.submit({ eui64: context.board.eui64, role: mac.role, parent: own, address, needsRoute: false });
  }
}
