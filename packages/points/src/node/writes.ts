import { causeOf } from "@rum-mesh/core";
import { cutTo, type PointValue } from "../point";
import type { Entry } from "../table";
import type { PointsMessage } from "../wire/messages";

type Outcome = Extract<PointsMessage, { kind: "confirmed" | "failed" }>;

/** The last write to one control. */
interface Last {
  readonly id: number;
  outcome?: Outcome;
}

/** Carries out each write once, although the coordinator repeats it and the network may bring an old one late. */
export class Writes {
  readonly #last = new WeakMap<Entry, Last>();

  /** @param maxReason The most bytes of a reason that fit in a frame. */
  constructor(
    private readonly answer: (outcome: Outcome) => void,
    private readonly maxReason: number,
  ) {}

  carryOut(id: number, entry: Entry, value: PointValue): void {
    const before = this.#last.get(entry);
    if (before?.id === id) return before.outcome && this.answer(before.outcome);
    if (before && isEarlier(id, before.id)) return;
    const last: Last = { id };
    this.#last.set(entry, last);
    entry.write(value).then(
      () => this.answer((last.outcome = { kind: "confirmed", id })),
      (error: unknown) =>
        this.answer((last.outcome = { kind: "failed", id, reason: cutTo(this.maxReason, causeOf(error)) })),
    );
  }
}

/** A coordinator counts its IDs up from a random one, so after its restart they are all but never just behind. */
function isEarlier(id: number, other: number): boolean {
  return (other - id) >>> 0 < 0x10000;
}
