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

/** The network with the lower extended PAN ID leaves the other this long to move. A router that lacks a new key is gone by then too. */
const PATIENCE = 4 * HOLD_TIME;
/** A conflict with no sign for this long is over. */
const MEMORY = 2 * SLOW_TIME;

const hex = (panId: number) => `0x${panId.toString(16).padStart(4, "0")}`;

/** Decides what to do about another network with the same PAN ID, as 802.15.4's conflict resolution does (7.5.2.2). */
export class PanIdConflicts {
  /** Runs while this network is to move. */
  readonly #timer: Timer;
  #present: { readonly other: bigint; readonly since: Microseconds; heardAt: Microseconds } | undefined;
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
      this.#present = { other, since: now, heardAt: now };
    this.#present.heardAt = now;
    const hasLasted = now - this.#present.since >= PATIENCE;
    const panId = hex(mac.network.panId);
    // Anyone can send what cannot be read, so that must not move a network that has a key.
    if (other === 0n || !mac.home) {
      if (hasLasted)
        this.tell(
          `Another network in range has the PAN ID ${panId} too. Nothing crosses, but frames can be lost: give one of them another`,
        );
      return;
    }
    this.tell(
      `Another network in range (${formatEui64(other)}) has the PAN ID ${panId} too. One of them will move, unless both have nodes with Atmel's firmware: then give one another`,
    );
    // After the answer that tells the other.
    if ((hasLasted || mac.home.extendedPanId > other) && !this.#timer.running) this.#timer.start(ANSWER_TIME);
  }

  /** Atmel's firmware may be built for one PAN ID. A node of this stack takes a while to show that it is none of those. */
  #move(): void {
    const { mac, coordinator, clock, board } = this.context;
    if (!mac.network || !this.#present || clock.now() - this.#present.heardAt > PATIENCE) return;
    if (coordinator.nodes().some(({ isExtended, lost }) => !isExtended && !lost))
      return void this.#timer.start(ANSWER_TIME);
    const former = mac.network.panId;
    const panId = (former + 1 + board.random.below(BROADCAST - 1)) % BROADCAST;
    const other = formatEui64(this.#present.other);
    [this.#present, this.#settledAt] = [undefined, clock.now() + 2 * PATIENCE];
    this.tree.changePanId(panId);
    this.tell(
      `Another network in range (${other}) had the PAN ID ${hex(former)} too, so this one has moved to ${hex(panId)}. That changes its nodes' IPv6 addresses`,
    );
  }
}
