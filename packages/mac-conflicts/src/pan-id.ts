import type { NodeContext } from "@rum-mesh/core";
import type { Microseconds, Timer } from "@rum-mesh/hal";
import { BROADCAST, formatEui64 } from "@rum-mesh/ieee802154";
import {
  ANSWER_TIME,
  type Coordinator,
  HOLD_TIME,
  type Mac,
  SLOW_TIME,
  type TreeSeam,
} from "@rum-mesh/mac-core";

/**
 * A conflict has lasted when there were so many signs of it, this far apart. The network with the lower extended PAN ID leaves
 * the other that long to move. A router that was left without a new key is gone sooner.
 */
const LASTING = { signs: 4, apart: 1.5 * HOLD_TIME };
const PATIENCE = LASTING.signs * LASTING.apart;
/** A conflict with no sign for this long is over. */
const MEMORY = 2 * SLOW_TIME;

const hex = (panId: number) => `0x${panId.toString(16).padStart(4, "0")}`;
const nameOf = (extendedPanId: bigint) =>
  `Another network in range${extendedPanId === 0n ? "" : ` (${formatEui64(extendedPanId)})`}`;

/** Decides what to do about another network with the same PAN ID, as 802.15.4's conflict resolution does (7.5.2.2). */
export class PanIdConflicts {
  /** Runs while this network is to move. */
  readonly #timer: Timer;
  #present: { readonly other: bigint; signs: number; heardAt: Microseconds } | undefined;
  /** What was under way when it last moved is no news, and nobody can keep it moving. */
  #settledAt: Microseconds = 0;

  constructor(
    private readonly context: NodeContext & { readonly mac: Mac; readonly coordinator: Coordinator },
    private readonly tree: TreeSeam,
    private readonly tell: (message: string) => void,
  ) {
    this.#timer = context.clock.timer(() => this.#move());
  }

  onNetwork(other: bigint): void {
    const { mac, clock } = this.context;
    const now = clock.now();
    if (!mac.network || now < this.#settledAt) return;
    if (!this.#present || now - this.#present.heardAt > MEMORY)
      this.#present = { other, signs: 1, heardAt: now };
    if (now - this.#present.heardAt >= LASTING.apart)
      this.#present = { other, signs: this.#present.signs + 1, heardAt: now };
    const hasLasted = this.#present.signs >= LASTING.signs;
    if (other === 0n && !hasLasted) return;
    // Anyone can send what cannot be read. That must not move a network whose PAN ID no other is likely to have.
    const mayMove = other !== 0n || this.tree.hasGivenPanId;
    const outlook = mayMove
      ? "One of them will move, unless both have nodes with Atmel's firmware"
      : "Give one of them another";
    this.tell(`${nameOf(other)} has the PAN ID ${hex(mac.network.panId)} too. ${outlook}`);
    const isFirst = (mac.home?.extendedPanId ?? 0n) > other;
    // After the answer that tells the other.
    if (mayMove && (hasLasted || isFirst) && !this.#timer.running) this.#timer.start(ANSWER_TIME);
  }

  /** Atmel's firmware may be built for one PAN ID. A node of this stack takes a while to show that it is none of those. */
  #move(): void {
    const { mac, coordinator, clock, board } = this.context;
    if (!mac.network || !this.#present || clock.now() - this.#present.heardAt > PATIENCE) return;
    if (coordinator.nodes().some(({ isExtended, lost }) => !isExtended && !lost))
      return void this.#timer.start(ANSWER_TIME);
    const former = mac.network.panId;
    const panId = (former + 1 + board.random.below(BROADCAST - 1)) % BROADCAST;
    const other = nameOf(this.#present.other);
    [this.#present, this.#settledAt] = [undefined, clock.now() + PATIENCE];
    this.tree.changePanId(panId);
    this.tell(
      `${other} had the PAN ID ${hex(former)} too, so this one has moved to ${hex(panId)}. That changes its nodes' IPv6 addresses`,
    );
  }
}
