import { causeOf, type NodeContext, storedRecords } from "@rum-mesh/core";
import type { Microseconds } from "@rum-mesh/hal";
import { formatEui64 } from "@rum-mesh/ieee802154";

/** What the coordinator remembers of one sensor. */
export interface Profile {
  /** Its name was given here, and no reading has carried it yet. */
  readonly unconfirmed?: boolean;
  readonly interval?: Microseconds;
}

/** Profiles by EUI-64. All are read at the start, so that a damaged one stops the start and no later frame. */
export class Profiles {
  readonly #records;
  readonly #profiles = new Map<string, Profile | undefined>();

  constructor(private readonly context: NodeContext) {
    this.#records = storedRecords<Profile>(context.board.storage, "sensor-profile", 1);
    for (const id of this.#records.ids()) this.#profiles.set(id, this.#records.get(id));
  }

  get(eui64: bigint): Profile {
    return this.#profiles.get(formatEui64(eui64)) ?? {};
  }

  /** A change that a frame has caused, so that nobody is there to be thrown at. */
  note(eui64: bigint, change: Profile): void {
    try {
      this.change(eui64, change);
    } catch (error) {
      this.#profiles.set(formatEui64(eui64), { ...this.get(eui64), ...change });
      this.context.warn(`A sensor's profile cannot be stored: ${causeOf(error)}`);
    }
  }

  /** @throws Error if it cannot be stored. */
  change(eui64: bigint, change: Profile): void {
    const profile = { ...this.get(eui64), ...change };
    this.#records.set(profile, formatEui64(eui64));
    this.#profiles.set(formatEui64(eui64), profile);
  }
}
