import { layout } from "@rum-mesh/bytes";
import { definePlugin, type NodeContext, type Plugin } from "@rum-mesh/core";
import type { Microseconds } from "@rum-mesh/hal";
import {
  ANSWER_TIME,
  type Departure,
  type Mac,
  type MacPort,
  macService,
  type Message,
  type Seams,
  seamsService,
  SUPERVISION_TIME,
} from "@rum-mesh/mac-core";
import { COORDINATOR, DataType } from "@rum-mesh/mac-frames";
import { OverloadDetector } from "./detector";

/** The first interval is this many times the one at which messages got through, and each overload after that lengthens it. */
const RAISE = { first: 2, further: 1.15 };
/** Without one it halves in this time. */
const HALF_LIFE = 2 * SUPERVISION_TIME;
/** The longest interval, and the longest that a message waits for it. */
const MAX_INTERVAL = 5 * ANSWER_TIME;
/** Under overload a router takes no more from below than this, so that its queue clears soon after its cause. */
const MAX_QUEUE = 24;
const LIMIT = layout({ interval: "u32le" });

/**
 * Keeps the tree working while it is offered more than it can carry. Senders that cannot hear each other then collide, try
 * again and collide more, so the load must be shed where it starts. The router in which messages pile up works out the least
 * interval between a node's own messages, and that spreads through its subtree.
 */
export function loadShedding(): Plugin<typeof macService | typeof seamsService> {
  return definePlugin({
    name: "loadShedding",
    needs: [macService, seamsService],
    setup(context) {
      new RateLimit(context);
      return {};
    },
  });
}

class RateLimit {
  readonly #port: MacPort;
  /** When the next message may go: to the coordinator's each destination, and from any other node at all. */
  readonly #nextAt = new Map<number, Microseconds>();
  #detector: OverloadDetector | undefined;
  #raisedTo: Microseconds = 0;
  #raisedAt: Microseconds = 0;
  #neededAt: Microseconds = 0;
  /** A long queue in this node alone does not show that the air is full, for a bad link makes one too. */
  #wasTold = false;
  /** Nodes send faster than the limit. If they do not, a long queue is only what has waited for a way on. */
  #overloadedUntil: Microseconds = 0;
  #refusingUntil: Microseconds = 0;
  #removeFilter: (() => void) | undefined;

  constructor(private readonly context: NodeContext & { readonly mac: Mac; readonly seams: Seams }) {
    const { mac, seams } = context;
    const how = { scope: "neighbour", isUrgent: true } as const;
    this.#port = seams.messages.define(DataType.rateLimit, how, (message) => this.#onTold(message));
    seams.on("delayed", ({ origin, wait }) => this.#onDelayed(origin, wait));
    // A new parent will say what holds there.
    mac.on("joined", () => (this.#raisedTo = 0));
  }

  /** 0 once it has held nothing back for a while. */
  get #interval(): Microseconds {
    const now = this.context.clock.now();
    if (now - this.#neededAt > SUPERVISION_TIME) return 0;
    return Math.round(this.#raisedTo * 2 ** ((this.#raisedAt - now) / HALF_LIFE));
  }

  #onDelayed(origin: number, wait: Microseconds): void {
    const interval = this.#interval;
    this.#detector ??= new OverloadDetector(this.context.seams.link.fullHop);
    const achieved = this.#detector.note(origin, wait, this.context.clock.now(), this.#raisedAt + interval);
    if (achieved !== undefined)
      this.#raise(interval === 0 ? RAISE.first * achieved : RAISE.further * interval, undefined);
  }

  #onTold({ origin, payload }: Message): void {
    const { mac, seams } = this.context;
    if (origin !== mac.network?.parent && !(mac.role === "coordinator" && mac.children().includes(origin)))
      return this.context.drop("not-from-parent");
    this.#raise(LIMIT.decode(payload)?.interval ?? 0, origin);
    this.#wasTold = true;
    seams.link.congest(SUPERVISION_TIME);
  }

  #raise(interval: Microseconds, teller: number | undefined): void {
    const [{ clock, seams }, former] = [this.context, this.#interval];
    if (former === 0) this.#wasTold = false;
    if (interval <= former) return;
    this.#raisedTo = Math.round(Math.min(interval, MAX_INTERVAL));
    const now = (this.#raisedAt = this.#neededAt = clock.now());
    this.#removeFilter ??= seams.messages.filter((message) => this.#filter(message));

    const senders = seams.children?.links().filter(({ heardAt }) => now - heardAt < SUPERVISION_TIME) ?? [];
    // All branches share the air around the coordinator, so it passes the word on to the others.
    const above = seams.member?.parent?.link;
    for (const { address, isExtended } of above?.address === COORDINATOR ? [above, ...senders] : senders)
      if (isExtended && address !== teller)
        this.#port.send(address, LIMIT.encode({ interval: this.#raisedTo }));
  }

  #filter({ origin, finalDestination, isKept }: Departure): Microseconds | "refuse" {
    const [{ board, clock, seams }, interval] = [this.context, this.#interval];
    const now = clock.now();
    if (interval === 0 && now - this.#neededAt > MAX_INTERVAL) {
      this.#removeFilter?.();
      this.#removeFilter = undefined;
      this.#nextAt.clear();
    }
    if (interval === 0 || !isKept) return 0;
    if (origin !== seams.link.address) {
      // For a message that is on its way back, a second journey would cost more than the first.
      const isSurplus = origin === COORDINATOR || (seams.member?.parent?.link.length ?? 0) >= MAX_QUEUE;
      return isSurplus && now < this.#overloadedUntil ? "refuse" : 0;
    }
    const flow = seams.tree ? finalDestination : COORDINATOR;
    const wait = Math.max(0, (this.#nextAt.get(flow) ?? 0) - now);
    if (wait > 0) [this.#neededAt, this.#overloadedUntil] = [now, now + SUPERVISION_TIME];
    if (wait > 0 && this.#wasTold) seams.link.congest(SUPERVISION_TIME);
    // A wait is fixed when it begins, so a sender that always has a backlog would be slow to follow a new limit.
    if (wait > (now < this.#refusingUntil ? interval : MAX_INTERVAL)) {
      this.#refusingUntil = now + MAX_INTERVAL;
      return "refuse";
    }
    // Not evenly, or two senders that collide once would do so every time.
    const gap = Math.round(0.75 * interval) + board.random.below(interval / 2);
    this.#nextAt.set(flow, now + wait + gap);
    return wait;
  }
}
