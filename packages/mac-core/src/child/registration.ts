import type { Timer } from "@rum-mesh/hal";
import { DataType, decodeRegistrations } from "@rum-mesh/mac-frames";
import { UPKEEP } from "../endpoint";
import { backoff, HOLD_TIME, responseWait, SLOW_TIME, SUPERVISION_TIME } from "../timing";
import type { Member } from "./member";
import type { ParentLink } from "./parent-link";

/**
 * Tells the coordinator "my parent is X", until it has answered. That is harmless to repeat, and mends whatever made its
 * table wrong: an old copy of it, or a move whose answer never reached the node.
 */
export class Registrant {
  /** Runs while the coordinator of a new epoch has yet to be told. */
  readonly #first: Timer;
  /** Runs while a registration or a move has had no answer. */
  readonly #retry: Timer;
  #epoch = 0;
  /** The coordinator has just let the node in, and lacks only the word that it is extended. */
  #isNewcomer = false;
  #hasAskedOthers = false;
  #tries = 0;

  constructor(private readonly member: Member) {
    const send = () => member.whenAwake(() => this.#send());
    [this.#first, this.#retry] = [member.link.timer(send), member.link.timer(send)];
    member.define(DataType.registrationAnswer, UPKEEP, ({ origin, payload }) => {
      const own = decodeRegistrations(payload).find(({ eui64 }) => eui64 === member.context.board.eui64);
      if (origin === member.network?.parent && own?.parent === origin) this.#onAnswer();
    });
  }

  /** A coordinator that has restarted may have an old copy of its table. A newcomer's word is in no hurry, and costs by the hops. */
  onEpoch({ epoch, place }: ParentLink): void {
    if (epoch === this.#epoch) return;
    const { random } = this.member.link;
    [this.#isNewcomer, this.#epoch, this.#tries] = [this.#epoch === 0, epoch, 0];
    if (epoch === 0) this.#first.stop();
    else if (this.#isNewcomer)
      this.#first.start(backoff(random, (place.hops * HOLD_TIME) / 2, 0, SLOW_TIME / 2));
    else this.#first.start(this.member.sleep ? 0 : random.below(SUPERVISION_TIME));
  }

  /** The table may have the node below another parent, about this deep. */
  doubt(hops: number): void {
    const { link } = this.member;
    this.#retry.start(backoff(link.random, responseWait(link, hops), this.#tries, SLOW_TIME));
  }

  /** The node asks another parent, while its last request may still be on its way. */
  onSecondRequest(): void {
    this.#hasAskedOthers = true;
  }

  /** The table has the node's new place, unless an earlier request or registration arrives after the one that was answered. */
  onAttached({ epoch, place }: ParentLink): void {
    if (epoch === 0 || this.#tries === 0) this.#onAnswer();
    if (this.#hasAskedOthers) this.doubt(place.hops);
    this.#hasAskedOthers = false;
  }

  /** A router passes one up. A request shows the coordinator that the router is extended, and any other can share its frame. */
  onRelayed(isRequest: boolean): void {
    if (isRequest && this.#isNewcomer) this.#first.stop();
    else if (!isRequest && this.#first.running) this.#send();
  }

  #onAnswer(): void {
    this.#retry.stop();
    this.#tries = 0;
  }

  #send(): void {
    const { member } = this;
    const { parent, search, role } = member;
    if (!parent) return;
    this.#first.stop();
    this.#tries = search ? Math.max(this.#tries, 1) : this.#tries + 1;
    this.doubt(parent.place.hops);
    if (search) return;
    // Through Atmel's firmware, the way to say it is to ask the same parent again.
    if (parent.epoch === 0) return member.requestAssociation(parent.candidate);
    const [{ eui64 }, { address }] = [member.context.board, parent.place];
    member.register({ eui64, role, parent: parent.link.address, address, needsRoute: false });
  }
}
