import type { NodeContext } from "@rum-mesh/core";
import type { Timer } from "@rum-mesh/hal";
import { hopTime, MAX_FRAME_LENGTH, PHYS } from "@rum-mesh/ieee802154";
import type { IpSendStatus } from "@rum-mesh/ipv6";
import type { Mac, MacPort } from "@rum-mesh/mac";

/** A packet that would make more frames wait than this is refused as `queue-full`. One of full size has 13 to 17. */
const QUEUE_LIMIT = { perDestination: 68, inAll: 512 };
/**
 * A frame must be two hops on before its forwarding stops colliding with the next. Each further hop's backoff blurs the
 * distance between the two, and needs a little more.
 */
const CLEAR_HOPS = { least: 2, perHop: 0.075, most: 3 };
/** In hop times: a frame that takes longer is being held for a way on, and those for other nodes go ahead. */
const PATIENCE = 64;

/** The frames of one packet. */
export interface Train {
  readonly destination: number;
  /** From here to the destination. */
  readonly hops: number;
  readonly payloads: Uint8Array[];
  readonly done: ((status: IpSendStatus) => void) | undefined;
}

/**
 * Hands the MAC one frame at a time, and leaves each the time to get clear. A sender cannot hear the
 * router two hops on, and frames sent back to back would collide with that one's at the router between.
 */
export class Pacer {
  readonly #queue: Train[] = [];
  readonly #gap: Timer;
  /** The destinations for which the MAC has a frame. */
  readonly #pending = new Set<number>();
  /** The one whose frame holds up the others. */
  #current: Train | undefined;

  constructor(
    private readonly context: NodeContext,
    private readonly mac: Mac,
    private readonly port: MacPort,
  ) {
    this.#gap = context.clock.timer(() => this.#next());
  }

  send(train: Train): void {
    let [own, all] = [train.payloads.length, train.payloads.length];
    for (const { destination, payloads } of this.#queue) {
      all += payloads.length;
      if (destination === train.destination) own += payloads.length;
    }
    if (own > QUEUE_LIMIT.perDestination || all > QUEUE_LIMIT.inAll) {
      this.context.drop("queue-full");
      return train.done?.("queue-full");
    }
    this.#queue.push(train);
    this.#next();
  }

  /** Fails all that is waiting. */
  flush(): void {
    for (const { done } of this.#queue.splice(0)) {
      this.context.drop("not-joined");
      done?.("not-joined");
    }
  }

  #next(): void {
    if (this.#gap.running) return;
    const train = this.#queue.find(({ destination }) => !this.#pending.has(destination));
    const payload = train?.payloads.shift();
    if (!train || !payload) return;
    const hop = hopTime(
      PHYS[this.context.board.radio.phy],
      MAX_FRAME_LENGTH - this.mac.maxPayload + payload.length,
    );
    this.#pending.add(train.destination);
    this.#current = train;
    this.#gap.start(PATIENCE * hop);
    this.port.send(train.destination, payload, (status) => {
      this.#pending.delete(train.destination);
      const place = this.#queue.indexOf(train);
      // Without one of its fragments the rest of a packet is of no use.
      const ended = place >= 0 && (status !== "sent" || train.payloads.length === 0);
      if (ended) this.#queue.splice(place, 1);
      if (train === this.#current || !this.#gap.running) {
        const ahead = status === "sent" ? headStart(train.hops) : 0;
        if (ahead > 0 || this.#queue.length > 0) this.#gap.start(ahead * hop);
        else this.#gap.stop();
      }
      if (ended) train.done?.(status);
    });
  }
}

/** In hop times. */
function headStart(hops: number): number {
  const { least, perHop, most } = CLEAR_HOPS;
  const onward = Math.max(0, hops - 1);
  return onward <= least ? onward : Math.min(least + perHop * (onward - least), most);
}
