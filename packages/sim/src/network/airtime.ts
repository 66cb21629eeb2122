import { type Microseconds, seconds } from "@rum-mesh/hal";
import { airtime, type Phy } from "@rum-mesh/ieee802154";
import type { DutyCycleLimit } from "@rum-mesh/mac";
import type { DutyCycleReport } from "./report";
import type { Slot } from "./slot";

/** Forming a network takes more airtime than keeping it. What is held back in this time, or in half of a shorter run, does not count. */
const SETTLING = seconds(1200);

/** One radio's frames of the last period, from `first` on: when each began, and how long it took. */
interface Window {
  readonly frames: (readonly [at: Microseconds, duration: Microseconds])[];
  first: number;
  sum: Microseconds;
  most: Microseconds;
}

/** Measures on the air what a band's duty cycle limits: how long each radio has sent in any one period. */
export class AirtimeMeter {
  /** By the EUI-64 of the sender's board. */
  readonly #windows = new Map<bigint, Window>();
  readonly #heldAt = new Map<Slot, Microseconds>();

  constructor(
    private readonly phy: Phy,
    private readonly limit: DutyCycleLimit,
  ) {}

  onFrame({ time, frame, sender }: { time: Microseconds; frame: Uint8Array; sender: bigint }): void {
    const window = this.#windows.get(sender) ?? { frames: [], first: 0, sum: 0, most: 0 };
    const [{ frames }, duration] = [window, airtime(this.phy, frame.length)];
    this.#windows.set(sender, window);
    frames.push([time, duration]);
    window.sum += duration;
    for (
      let old;
      (old = frames[window.first]) && old[0] + old[1] <= time + duration - this.limit.period;
      window.first++
    )
      window.sum -= old[1];
    window.most = Math.max(window.most, window.sum);
    if (window.first > frames.length / 2) window.first -= frames.splice(0, window.first).length;
  }

  /** Call it before a node's stack is gone. */
  note(node: Slot): void {
    const heldAt = node.stack?.dutyCycle?.heldAt;
    if (heldAt !== undefined) this.#heldAt.set(node, heldAt);
  }

  report(nodes: readonly Slot[], now: Microseconds): DutyCycleReport {
    for (const node of nodes) this.note(node);
    const allowed = this.limit.share * this.limit.period;
    const mostOf = (node: Slot) => this.#windows.get(node.antenna.owner)?.most ?? 0;
    const ranked = nodes.toSorted((a, b) => mostOf(b) - mostOf(a));
    const namesOf = (some: readonly Slot[]) => some.map(({ spec }) => spec.name);
    return {
      allowedSeconds: allowed / 1e6,
      periodSeconds: this.limit.period / 1e6,
      sentSeconds: ranked.map((node) => ({
        name: node.spec.name,
        seconds: Math.round(mostOf(node) / 1e3) / 1e3,
      })),
      overLimit: namesOf(ranked.filter((node) => mostOf(node) > allowed)),
      heldBack: namesOf(
        ranked.filter((node) => (this.#heldAt.get(node) ?? -1) >= Math.min(SETTLING, now / 2)),
      ),
    };
  }
}
