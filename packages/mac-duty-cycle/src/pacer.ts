import type { NodeContext } from "@rum-mesh/core";
import { type Microseconds, seconds } from "@rum-mesh/hal";
import { airtime, MAX_FRAME_LENGTH } from "@rum-mesh/ieee802154";
import { type Departure, HOLD_TIME, type Mac, type Seams } from "@rum-mesh/mac-core";
import { DataType, MAX_PAYLOAD } from "@rum-mesh/mac-frames";
import type { Allowance } from "./allowance";

/** A node may be this far ahead of its allowance, and always by a frame, so that a burst or an alarm need not wait. */
const MAX_LEAD = seconds(600);

/** Keeps a member's own messages to its allowance. */
export class Pacer {
  /** The airtime that the allowance has yet to cover. */
  #debt: Microseconds = 0;
  #debtAt: Microseconds = 0;
  /** The type of the last message that has come, until it is answered. */
  #asked: number | undefined;

  /** @param onHeld Told of each message that has to wait, or is refused. */
  constructor(
    private readonly context: NodeContext & { readonly mac: Mac; readonly seams: Seams },
    private readonly allowance: Allowance,
    private readonly onHeld: () => void,
  ) {
    context.seams.messages.filter((message) => this.#filter(message));
  }

  /** How long the allowance takes to cover the debt. */
  get pause(): Microseconds {
    const [{ share }, now] = [this.allowance, this.context.clock.now()];
    this.#debt = Math.max(0, this.#debt - share * (now - this.#debtAt));
    this.#debtAt = now;
    return Math.round(this.#debt / share);
  }

  get wait(): Microseconds {
    const forFrame = airtime(this.context.seams.link.phy, MAX_FRAME_LENGTH) / this.allowance.share;
    const wait = Math.max(0, this.pause - Math.max(MAX_LEAD, Math.ceil(forFrame)));
    if (wait > 0) this.onHeld();
    return wait;
  }

  /** One answer is free. Its asker has had to find the airtime for the question, and would only ask again. */
  onAsked(type: number): void {
    if (type !== DataType.points) this.#asked = type;
  }

  #filter({ origin, type, length, isKept }: Departure): Microseconds | "refuse" {
    const { mac, seams } = this.context;
    if (origin !== seams.link.address || !isKept) return 0;
    if (type === this.#asked) return ((this.#asked = undefined), 0);
    const { wait } = this;
    if (wait > HOLD_TIME) return "refuse";
    this.#debt += airtime(seams.link.phy, length + MAX_PAYLOAD - mac.maxPayload);
    return wait;
  }
}
