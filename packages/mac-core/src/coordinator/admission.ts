import { type NodeContext, type StoredRecords, storedRecords } from "@rum-mesh/core";
import type { Microseconds } from "@rum-mesh/hal";
import { formatEui64, tryParseEui64 } from "@rum-mesh/ieee802154";
import type { Admission, Applicant, CoordinatorOptions } from "./api";

/** Decides who may join. */
export class AdmissionControl implements Admission {
  readonly #restricted: StoredRecords<boolean>;
  /** Format 1, under each EUI-64. */
  readonly #decisions: StoredRecords<"allowed" | "banned">;
  #windowEnd: Microseconds = 0;

  constructor(
    private readonly context: NodeContext,
    private readonly options: CoordinatorOptions,
  ) {
    this.#restricted = storedRecords(context.board.storage, "mac/restricted", 1);
    this.#decisions = storedRecords(context.board.storage, "mac/standing", 1);
  }

  /** Keeps the allow-list that the coordinator was started with, so that a start without it does not open the network. */
  remember(): void {
    const { allow } = this.options;
    if (allow) this.#restricted.set(true);
    for (const eui64 of allow ?? []) if (!this.#decisions.get(formatEui64(eui64))) this.allow(eui64);
  }

  get restricted(): boolean {
    return this.options.allow !== undefined || (this.#restricted.get() ?? false);
  }

  set restricted(restricted: boolean) {
    if (!restricted && this.options.allow)
      throw new Error("The coordinator was started with an allow-list: open a window instead");
    this.#restricted.set(restricted);
  }

  get windowRemaining(): Microseconds {
    return Math.max(0, this.#windowEnd - this.context.clock.now());
  }

  allowed(): bigint[] {
    const banned = this.banned();
    return [...new Set([...(this.options.allow ?? []), ...this.#with("allowed")])].filter(
      (eui64) => !banned.includes(eui64),
    );
  }

  banned(): bigint[] {
    return this.#with("banned");
  }

  allow(eui64: bigint): void {
    this.#decisions.set("allowed", formatEui64(eui64));
  }

  disallow(eui64: bigint): void {
    if (this.options.allow?.includes(eui64))
      throw new Error("That node is on the allow-list that the coordinator was started with");
    if (this.#decisions.get(formatEui64(eui64)) === "allowed") this.#decisions.delete(formatEui64(eui64));
  }

  ban(eui64: bigint): void {
    this.#decisions.set("banned", formatEui64(eui64));
  }

  permitJoin(duration: Microseconds): void {
    if (!(duration >= 0 && Number.isFinite(duration)))
      throw new RangeError(`A window cannot last ${duration} µs`);
    this.#windowEnd = this.context.clock.now() + duration;
  }

  admits(applicant: Applicant, isKnown: boolean): boolean {
    const decision = this.#decisions.get(formatEui64(applicant.eui64));
    if (decision === "banned") return false;
    const isExpected = isKnown || decision === "allowed" || this.options.allow?.includes(applicant.eui64);
    if (!isExpected && this.restricted && this.windowRemaining === 0) return false;
    return this.options.admit?.(applicant) ?? true;
  }

  #with(decision: "allowed" | "banned"): bigint[] {
    const ids = this.#decisions.ids().filter((id) => this.#decisions.get(id) === decision);
    return ids.sort().flatMap((id) => tryParseEui64(id) ?? []);
  }
}
