import { layout } from "@rum-mesh/bytes";
import type { NodeContext } from "@rum-mesh/core";
import { type Microseconds, seconds } from "@rum-mesh/hal";
import { type MacPort, type Message, type NeighbourLink, type Seams, SLOW_TIME } from "@rum-mesh/mac-core";
import { DataType } from "@rum-mesh/mac-frames";
import { type Budget, UNCONCERNED } from "./budget";

/** In incomes: the allowance with about a quarter of the budget spent. With half of it spent there is none. */
const AT_QUARTER = 0.03;
/** In parts per million of the time. The largest, far beyond the band's, stands for no limit. */
const [LEAST, UNLIMITED] = [10, 0xffff];
const ALLOWANCE = layout({ partsPerMillion: "u16le" });
/** A child is told when the allowance has changed by this factor, and of a rise no sooner than this after the last word. */
const NEWS = { factor: 1.5, afterRise: seconds(120) };
/** What a child was told doubles in this time, since one that may send little would be long in hearing better. */
const DOUBLING_TIME = 2 * SLOW_TIME;

interface Word {
  readonly allowance: number;
  readonly at: Microseconds;
}

function grown({ allowance, at }: Word, now: Microseconds): number {
  return Math.min(Math.max(allowance, LEAST) * 2 ** ((now - at) / DOUBLING_TIME), UNLIMITED);
}

/**
 * The share of the time that each node below this one, and itself, may fill with its own messages. It falls as the budget is
 * spent, and so settles where they all together cost this node its income, whatever their number, retries and upkeep. The lowest
 * on the way to the coordinator holds.
 */
export class Allowance {
  readonly #port: MacPort;
  readonly #told = new WeakMap<NeighbourLink, Word>();
  #fromParent: Word & { readonly parent?: number } = { allowance: UNLIMITED, at: 0 };

  constructor(
    private readonly context: NodeContext & { readonly seams: Seams },
    private readonly budget: Budget,
  ) {
    const { seams } = context;
    const how = { scope: "neighbour", isUrgent: true, expectsReply: false, rounds: 2 } as const;
    this.#port = seams.messages.define(DataType.allowance, how, (message) => this.#onTold(message));
    seams.on("childAdded", (child) => this.#told.delete(child));
  }

  /** From 0 to 1. */
  get share(): number {
    return this.#partsPerMillion / 1e6;
  }

  /** A child is told only when it has just sent a message: it listens then, and one that sends none need not know. */
  tell(child: NeighbourLink): void {
    const [allowance, now] = [this.#partsPerMillion, this.context.clock.now()];
    const last = this.#told.get(child) ?? { allowance: UNLIMITED, at: now };
    const [age, rise] = [now - last.at, allowance / grown(last, now)];
    const isNews = rise < 1 / NEWS.factor || (rise > NEWS.factor && age > NEWS.afterRise);
    if (!child.isExtended || !isNews) return;
    this.#told.set(child, { allowance, at: now });
    this.#port.send(child.address, ALLOWANCE.encode({ partsPerMillion: allowance }), (status) => {
      if (status !== "sent") this.#told.set(child, last);
    });
  }

  get #partsPerMillion(): number {
    const [{ spent, capacity, income }, { clock, seams }] = [this.budget, this.context];
    const own =
      spent > UNCONCERNED
        ? (1e6 * AT_QUARTER * income * (capacity / 2 - spent)) / (spent - UNCONCERNED)
        : Infinity;
    const holds = this.#fromParent.parent === seams.member?.parent?.link.address;
    return Math.round(
      Math.max(LEAST, Math.min(own, holds ? grown(this.#fromParent, clock.now()) : UNLIMITED)),
    );
  }

  #onTold({ origin, payload }: Message): void {
    const [{ clock, seams, drop }, word] = [this.context, ALLOWANCE.decode(payload)];
    if (origin !== seams.member?.parent?.link.address) return drop("not-from-parent");
    if (!word) return drop("truncated-frame");
    this.#fromParent = { allowance: word.partsPerMillion, at: clock.now(), parent: origin };
  }
}
