import { type NodeContext, type StoredRecords, storedRecords } from "@rum-mesh/core";
import { BROADCAST } from "@rum-mesh/ieee802154";
import type { RadioOptions } from "../api";
import type { Beacon } from "../frames/types";
import type { Link } from "../link/link";
import { Scanner } from "../scanning";
import { dwellTime } from "../timing";

/** The peak of this many measurements counts as a channel's energy. A slow radio makes as many as fit in a scan's dwell time. */
const ENERGY_SAMPLES = 32;

/** Beacons past this many in one scan are ignored. */
const MAX_SIGHTINGS = 128;

/** Where a network is. This is also format 1 of it in storage. */
export interface Pan {
  readonly channel: number;
  readonly panId: number;
}

/** Chooses the channel and PAN ID: those given, else those stored, else the quietest channel and an unused ID. */
export class Former {
  readonly #scanner: Scanner;
  readonly #stored: StoredRecords<Pan>;
  /** Where each beacon of the scan was heard. */
  readonly #sightings: Pan[] = [];

  constructor(
    private readonly context: NodeContext,
    private readonly link: Link,
    private readonly options: RadioOptions,
  ) {
    this.#scanner = new Scanner(context, link);
    this.#stored = storedRecords(context.board.storage, "mac/pan", 1);
  }

  /** What is settled before any scan. */
  recall(): Partial<Pan> {
    const stored = this.#stored.get();
    const channel =
      stored && this.link.channels.includes(stored.channel) ? stored.channel : this.options.channel;
    return { channel, panId: this.options.panId ?? stored?.panId };
  }

  form({ channel, panId }: Partial<Pan>, done: (pan: Pan) => void): void {
    const finish = (pan: Pan): void => {
      this.remember(pan);
      done(pan);
    };
    if (channel !== undefined && panId !== undefined) return finish({ channel, panId });
    this.#measure([], (energies) =>
      this.#scanner.start({ channels: this.link.channels, panId: BROADCAST }, () =>
        finish({
          channel: channel ?? this.#quietest(energies),
          panId: panId ?? this.#unusedPanId(),
        }),
      ),
    );
  }

  remember({ channel, panId }: Pan): void {
    this.link.scribe.write(() => this.#stored.set({ channel, panId }));
  }

  onBeacon({ panId }: Beacon): void {
    if (this.#sightings.length < MAX_SIGHTINGS) this.#sightings.push({ channel: this.link.channel, panId });
  }

  stop(): void {
    this.#scanner.stop();
  }

  /** Adds to `energies` the peak on each further channel, in dBm. */
  #measure(energies: readonly number[], done: (energies: readonly number[]) => void): void {
    const channel = this.link.channels[energies.length];
    if (channel === undefined) return done(energies);
    this.link.tune({ channel, panId: BROADCAST });
    const until = this.link.clock.now() + dwellTime(this.link.phy);
    const sample = (left: number, peak: number): void => {
      if (left === 0 || this.link.clock.now() >= until) this.#measure([...energies, peak], done);
      else this.context.board.radio.measureEnergy((power) => sample(left - 1, Math.max(peak, power)));
    };
    sample(ENERGY_SAMPLES, -Infinity);
  }

  /** The channel with the fewest beacons, then the least energy; at random among equals. */
  #quietest(energies: readonly number[]): number {
    const ranked = this.link.channels.map((channel, i) => ({
      channel,
      beacons: this.#sightings.filter((sighting) => sighting.channel === channel).length,
      energy: energies[i] ?? 0,
      luck: this.context.board.random.below(0x10000),
    }));
    return ranked.reduce((a, b) =>
      (a.beacons - b.beacons || a.energy - b.energy || a.luck - b.luck) <= 0 ? a : b,
    ).channel;
  }

  #unusedPanId(): number {
    const panId = this.context.board.random.below(BROADCAST);
    return this.#sightings.some((other) => other.panId === panId) ? this.#unusedPanId() : panId;
  }
}
