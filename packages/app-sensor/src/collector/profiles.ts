import { causeOf, type NodeContext, storedRecords } from "@rum-mesh/core";
import type { Microseconds } from "@rum-mesh/hal";
import { formatEui64 } from "@rum-mesh/ieee802154";

/** What the coordinator remembers of one sensor. */
export interface Profile {
  /** Its name was given here, and it has not told that name yet. */
  readonly unconfirmed?: boolean;
  /** What it has confirmed since it last joined, if it runs Atmel's firmware. */
  readonly interval?: Microseconds | undefined;
  /** It has taken a first point of a calibration from here. */
  readonly hasFirstPoint?: boolean;
  /** It has stand-ins for its settings. */
  readonly hasStandIns?: boolean;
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

  /** Storage that fails must not stop the network. */
  note(eui64: bigint, change: Profile): void {
    const profile = { ...this.get(eui64), ...change };
    if (JSON.stringify(profile) === JSON.stringify(this.get(eui64))) return;
    this.#profiles.set(formatEui64(eui64), profile);
    try {
      this.#records.set(profile, formatEui64(eui64));
    } catch (error) {
      this.context.warn(`A sensor's profile cannot be stored: ${causeOf(error)}`);
    }
  }
}
