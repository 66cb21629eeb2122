import { causeOf, type NodeContext, storedRecords, type StoredRecords } from "@rum-mesh/core";
import type { Mac } from "@rum-mesh/mac";
import { afterSaving } from "../durable";
import { cutTo, digestOfName } from "../point";
import type { Entry } from "../table";
import { HEADER, type Outcome, type WriteRequest } from "../wire/messages";
import type { NetworkTime } from "./network-time";

type Verdict = Omit<Outcome, "end">;
/** A control's last write. Its epoch is known only if it came in this run. */
type Last = Verdict & { readonly firstRun: number; readonly epoch?: number; readonly isRunning?: boolean };

/** Past this many controls, refusals of writes to those that the node does not have are not remembered. */
const MAX_REMEMBERED = 512;
const INTERRUPTED = "The node restarted while it carried this out";
const FORGOTTEN = "The node cannot tell whether it has carried this out";

/**
 * Carries out each write at most once, although the coordinator repeats it, the network may bring an old one late,
 * and either side may restart. Each control's last write is stored before its handler runs, and again after.
 */
export class Writes {
  /** Format 1, under the digest of each control's name. */
  readonly #records: StoredRecords<Last>;
  readonly #last = new Map<number, Last>();

  /** @param runs Those of which the storage has every write. The last is the current one. */
  constructor(
    private readonly context: NodeContext & { readonly mac: Mac },
    private readonly runs: readonly number[],
    private readonly time: NetworkTime,
    private readonly answer: (verdict: Verdict, entry: Entry | undefined) => void,
  ) {
    this.#records = storedRecords(context.board.storage, "points/written", 1, context.warn);
    for (const id of this.#records.ids()) this.#last.set(Number(id), this.#records.get(id) as Last);
  }

  /** Tells whether the request is meant for this run, by the coordinator whose time the node has. */
  take(request: WriteRequest, entries: readonly Entry[]): boolean {
    const { id, epoch, control } = request;
    if (request.run !== this.runs.at(-1) || epoch !== this.time.epoch || !this.time.isSet) return false;
    const entry = entries.find(({ point }) => point.writable && digestOfName(point.name) === control);
    const last = this.#last.get(control);
    // An ID is a time of day, which can come again.
    if (last?.id === id && (last.firstRun === request.firstRun || request.isRestored)) {
      if (!last.isRunning) this.answer(last, entry);
    } else if (last?.epoch === epoch && id < last.id) {
      this.context.drop("stale-write");
    } else if (!this.runs.includes(request.firstRun) || (request.isRestored && last && id < last.id)) {
      this.answer({ kind: "unknown", id, reason: FORGOTTEN }, entry);
    } else {
      void this.#carryOut(request, entry);
    }
    return true;
  }

  async #carryOut(request: WriteRequest, entry: Entry | undefined): Promise<void> {
    const { id, epoch, firstRun, control, value = NaN, expires } = request;
    const note = async (verdict: Verdict): Promise<void> => {
      // What no control has is not stored, so that requests cannot fill the storage.
      if (entry) this.#records.set({ ...verdict, firstRun }, String(control));
      await new Promise<void>((resolve) => afterSaving(this.context, resolve));
    };
    const admit = async (): Promise<void> => {
      await note(verdict);
      if (expires > 0 && this.time.latest > 1000 * expires) throw new Error("It has expired");
    };
    let verdict: Verdict = { kind: "unknown", id, reason: INTERRUPTED };
    const last: Last = { ...verdict, firstRun, epoch, isRunning: true };
    this.#last.set(control, last);
    try {
      if (!entry) throw new Error("The node has no such control");
      await entry.write(value, admit);
      verdict = { kind: "confirmed", id, reason: "" };
    } catch (error) {
      verdict = {
        kind: "failed",
        id,
        reason: cutTo(this.context.mac.maxPayload - HEADER.outcome, causeOf(error)),
      };
    }
    // A coordinator that has lost its folder may have sent another meanwhile.
    if (this.#last.get(control) === last) await note(verdict);
    Object.assign(last, verdict, { isRunning: false });
    if (!entry && this.#last.size > MAX_REMEMBERED) this.#last.delete(control);
    this.answer(verdict, entry);
  }
}
