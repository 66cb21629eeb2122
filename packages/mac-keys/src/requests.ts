import { ByteWriter } from "@rum-mesh/bytes";
import type { Microseconds } from "@rum-mesh/hal";
import { type Address, BROADCAST, decodeFrame, encodeFrame } from "@rum-mesh/ieee802154";
import { ANSWER_TIME } from "@rum-mesh/mac-core";
import { Command } from "@rum-mesh/mac-frames";
import { readKeyedBeacon } from "@rum-mesh/mac-security";
import type { KeyContext } from "./context";

/** How many parents with another key are remembered. */
const MAX_FOREIGN = 64;
/** A beacon under another key proves nothing, so no greater depth is believed. */
const MAX_HOPS = 50;
/** Four requests a second are taken. */
const REQUEST_TIME = ANSWER_TIME / 4;

/** A parent whose beacon has another key, and so proves nothing. */
export interface ForeignParent {
  readonly channel: number;
  readonly panId: number;
  readonly address: number;
  readonly hops: number;
}

/** Gets what comes past link security. All of it is untrusted. */
export interface RequestListener {
  onRequest(eui64: bigint, message: Uint8Array): void;
  onTransport?(message: Uint8Array): void;
  /** A beacon with another key has come. */
  onForeignParent?(parent: ForeignParent): void;
}

/**
 * The way between neighbours whose keys differ: two commands that are not secured. A node that lacks the key sends a key
 * request to a parent, which asks the coordinator. What comes back is sealed for that node alone.
 */
export class KeyRequests {
  readonly #foreign = new Map<string, ForeignParent>();
  /**
   * Anyone can ask, and each request costs the tree a message, so each takes up a moment. A few may come together, as
   * when one beacon draws a request from every child, and only one of those can show the coordinator a later key.
   */
  #busyUntil: Microseconds = 0;

  constructor(
    private readonly context: KeyContext,
    private readonly listener: RequestListener,
  ) {
    context.security.onUnreadable = (frame, reason) => this.#onUnreadable(frame, reason);
  }

  /** Looks at a frame that could not be opened, and tells whether it was for this layer. */
  #onUnreadable(bytes: Uint8Array, reason: string): boolean {
    const frame = decodeFrame(bytes);
    if (frame.kind === "beacon" && reason === "bad-mic") this.#onBeacon(readKeyedBeacon(frame));
    if (frame.kind !== "command" || frame.secured) return false;
    const [command, message, now] = [frame.payload[0], frame.payload.slice(1), this.context.clock.now()];
    const isRequest = command === Command.keyRequest && this.context.seams.link.address !== BROADCAST;
    if ((!isRequest && command !== Command.keyTransport) || this.#busyUntil - now >= ANSWER_TIME)
      return false;
    this.#busyUntil = Math.max(this.#busyUntil, now) + REQUEST_TIME;
    if (!isRequest) this.listener.onTransport?.(message);
    else if (typeof frame.source === "bigint") this.listener.onRequest(frame.source, message);
    return true;
  }

  /** The parents with another key that were heard since this was last called, by network. */
  takeForeign(): ForeignParent[][] {
    const networks = new Map<string, ForeignParent[]>();
    for (const parent of this.#foreign.values()) {
      const name = `${parent.channel} ${parent.panId}`;
      networks.set(name, [...(networks.get(name) ?? []), parent]);
    }
    this.#foreign.clear();
    return [...networks.values()];
  }

  /** The radio must be tuned to the parent. */
  request({ address }: ForeignParent, message: Uint8Array): void {
    this.#send(this.context.board.eui64, address, Command.keyRequest, message);
  }

  transport(eui64: bigint, message: Uint8Array): void {
    this.#send(this.context.seams.link.address, eui64, Command.keyTransport, message);
  }

  #onBeacon(claim: (Omit<ForeignParent, "channel"> & { networkId: number }) | undefined): void {
    const { link } = this.context.seams;
    if (claim?.networkId !== link.networkId) return;
    const parent = { ...claim, hops: Math.min(claim.hops, MAX_HOPS), channel: link.channel };
    this.#foreign.set(`${parent.channel} ${parent.panId} ${parent.address}`, parent);
    const [oldest = ""] = this.#foreign.keys();
    if (this.#foreign.size > MAX_FOREIGN) this.#foreign.delete(oldest);
    this.listener.onForeignParent?.(parent);
  }

  #send(source: Address, destination: Address, command: number, message: Uint8Array): void {
    const bytes = encodeFrame({
      kind: "command",
      version: 0,
      secured: false,
      framePending: false,
      ackRequest: true,
      sequence: this.context.board.random.below(0x100),
      destinationPanId: this.context.seams.link.panId,
      destination,
      source,
      payload: new ByteWriter().u8(command).bytes(message).finish(),
    });
    this.context.security.transmit(bytes);
  }
}
