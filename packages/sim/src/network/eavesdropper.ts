import { decodeHeader } from "@rum-mesh/ieee802154";
import { COORDINATOR, DataType, decodeRumFrame, type Network, type RumFrame } from "@rum-mesh/mac";
import type { AirFrame } from "../air/options";
import type { Hints } from "./firmware-hints";
import type { Slot } from "./slot";

/** What an {@link Eavesdropper} concludes about a node. */
export interface Conclusions {
  joined(node: Slot, place: Network): void;
  left(node: Slot): void;
  received(node: Slot, origin: number, payload: Uint8Array): void;
}

/** Follows the nodes that run firmware, which cannot be asked, by the frames that they send and acknowledge. */
export class Eavesdropper {
  readonly #nodes = new Map<bigint, Slot>();
  /** By channel and sequence number: the last frames that an ACK could be for. */
  readonly #recent = new Map<number, RumFrame[]>();

  constructor(
    private readonly tell: Conclusions,
    private readonly nodeAt: (address: number) => Slot | undefined,
    readonly hints: Hints,
  ) {}

  follow(node: Slot): void {
    this.#nodes.set(node.board.eui64, node);
  }

  hear({ frame: bytes, sender, channel }: AirFrame): void {
    const header = decodeHeader(bytes);
    if (header.kind === "malformed") return;
    const node = this.#nodes.get(sender);
    const key = (channel << 8) | header.sequence;
    if (header.kind === "ack") {
      const acknowledged = node && this.#recent.get(key)?.findLast((frame) => isFor(frame, node));
      if (acknowledged) this.#onReceived(node, acknowledged, channel);
      return;
    }
    const frame = decodeRumFrame(bytes);
    if (frame.kind === "malformed") return;
    if (header.ackRequest) this.#recent.set(key, [...(this.#recent.get(key) ?? []).slice(-3), frame]);
    if (frame.kind === "beacon") this.hints.onBeacon(sender, channel);
    if (node) this.#onSent(node, frame, channel);
  }

  #onSent(node: Slot, frame: RumFrame, channel: number): void {
    this.hints.onSent(node, frame, channel);
    if (frame.kind === "beacon-request" && node.place) this.tell.left(node);
    if (frame.kind === "association-response") node.heardChildren.add(frame.address);
    if (
      frame.kind === "beacon" &&
      frame.source === COORDINATOR &&
      node.spec.role === "coordinator" &&
      !node.place
    ) {
      this.tell.joined(node, {
        channel,
        panId: frame.panId,
        address: COORDINATOR,
        parent: undefined,
        hops: 0,
      });
    }
  }

  #onReceived(node: Slot, frame: RumFrame, channel: number): void {
    if (frame.kind === "association-response" && !node.place) {
      const hops = (this.nodeAt(frame.source)?.place?.hops ?? 0) + 1;
      this.tell.joined(node, {
        channel,
        panId: frame.panId,
        address: frame.address,
        parent: frame.source,
        hops,
      });
    }
    if (
      frame.kind === "data" &&
      frame.finalDestination === frame.destination &&
      frame.type === DataType.application
    ) {
      this.tell.received(node, frame.origin, frame.payload);
    }
  }
}

function isFor(frame: RumFrame, node: Slot): boolean {
  if (frame.kind === "association-response") return frame.eui64 === node.board.eui64;
  return "destination" in frame && frame.destination === node.place?.address;
}
