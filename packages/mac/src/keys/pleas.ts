import { ByteWriter } from "@rum-mesh/bytes";
import type { NodeContext } from "@rum-mesh/core";
import type { Microseconds } from "@rum-mesh/hal";
import { type Address, BROADCAST, decodeFrame, encodeFrame } from "@rum-mesh/ieee802154";
import { Command } from "../frames/fields";
import { claimOfBeacon } from "../frames/keyed";
import type { Carrier } from "../security/carrier";
import { Recent } from "../security/recent";
import { ANSWER, LONG_AGO, MOMENT } from "../timing";

/** How many parents with another key are remembered. */
const MAX_FOREIGN = 8;

/** A parent whose beacon has another key, and so proves nothing. */
export interface ForeignParent {
  readonly channel: number;
  readonly panId: number;
  readonly address: number;
  readonly hops: number;
}

/** Gets what comes past link security. All of it is untrusted. */
export interface PleaListener {
  onPlea(eui64: bigint, message: Uint8Array): void;
  onGrant?(message: Uint8Array): void;
  /** The node's own parent seems to have another key. */
  onForeignParent?(parent: ForeignParent): void;
}

/**
 * The way between neighbours whose keys differ: two commands that are not secured. A node that lacks the key pleads
 * with a parent, which asks the coordinator. What comes back is sealed for that node alone.
 */
export class Pleas {
  listener: PleaListener | undefined;

  readonly #foreign = new Recent<string, ForeignParent>(MAX_FOREIGN);
  /**
   * Anyone can plead, and each plea costs the tree a message, so each takes up a moment. A few may come together, as
   * when one beacon draws a plea from every child, and only one of those can show the coordinator a later key.
   */
  #busyUntil: Microseconds = LONG_AGO;

  constructor(
    private readonly context: NodeContext,
    private readonly link: Carrier,
  ) {}

  /** Looks at a frame that could not be opened, and tells whether it was for this layer. */
  onUnreadable(bytes: Uint8Array, reason: string): boolean {
    const frame = decodeFrame(bytes);
    if (frame.kind === "beacon" && reason === "bad-mic") this.#onBeacon(claimOfBeacon(frame));
    if (frame.kind !== "command" || frame.secured) return false;
    const [command, message, now] = [frame.payload[0], frame.payload.slice(1), this.context.clock.now()];
    const isPlea = command === Command.keyPlea && this.link.address !== BROADCAST;
    if ((!isPlea && command !== Command.keyGrant) || this.#busyUntil - now >= ANSWER) return false;
    this.#busyUntil = Math.max(this.#busyUntil, now) + MOMENT;
    if (!isPlea) this.listener?.onGrant?.(message);
    else if (typeof frame.source === "bigint") this.listener?.onPlea(frame.source, message);
    return true;
  }

  /** One of the parents with another key that were heard since this was last called. */
  takeForeign(): ForeignParent | undefined {
    const parents = [...this.#foreign.values()];
    this.#foreign.clear();
    return parents.length === 0 ? undefined : parents[this.context.board.random.below(parents.length)];
  }

  /** The radio must be tuned to the parent. */
  plead({ address }: ForeignParent, message: Uint8Array): void {
    this.#send(this.context.board.eui64, address, Command.keyPlea, message);
  }

  grant(eui64: bigint, message: Uint8Array): void {
    this.#send(this.link.address, eui64, Command.keyGrant, message);
  }

  #onBeacon(claim: (Omit<ForeignParent, "channel"> & { networkId: number }) | undefined): void {
    const { link } = this;
    if (claim?.networkId !== link.networkId) return;
    const parent = { ...claim, channel: link.channel };
    this.#foreign.set(`${parent.channel} ${parent.panId} ${parent.address}`, parent);
    if (parent.address === link.parent && parent.panId === link.panId)
      this.listener?.onForeignParent?.(parent);
  }

  #send(source: Address, destination: Address, command: number, message: Uint8Array): void {
    const { link } = this;
    if (!link.isOpen) return;
    const bytes = encodeFrame({
      kind: "command",
      version: 0,
      secured: false,
      framePending: false,
      ackRequest: true,
      sequence: link.nextSequence(),
      destinationPanId: link.panId,
      destination,
      source,
      payload: new ByteWriter().u8(command).bytes(message).finish(),
    });
    link.transmitter.enqueue({ bytes, behind: undefined, onRound: () => undefined });
  }
}
