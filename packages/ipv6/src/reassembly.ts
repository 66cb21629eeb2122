import { ByteWriter, equalBytes } from "@rum-mesh/bytes";
import type { NodeContext } from "@rum-mesh/core";
import { seconds, type Timer } from "@rum-mesh/hal";
import type { Chain } from "./codec/extensions";
import { HEADER_LENGTH, type Ipv6Packet } from "./codec/packet";

/** Of a packet that comes in fragments. It is four of them, which is what a node's queue holds for one destination. */
export const MAX_REASSEMBLED = 4096 + HEADER_LENGTH + 8;
/** One more pushes out the packet that was begun first. */
const MAX_PACKETS = 4;
const MAX_PIECES = 64;
const TIMEOUT = seconds(60);

interface Assembly {
  /** By offset. Undefined once two have overlapped: the rest of that packet is dropped too. */
  pieces: Map<number, Ipv6Packet> | undefined;
  /** The first fragment, as it came. */
  first?: Ipv6Packet;
  length?: number;
  readonly timer: Timer;
}

/** Puts IPv6's own fragments together (RFC 8200, 4.5), and refuses any packet in which two overlap (RFC 5722). */
export class Reassembly {
  readonly #packets = new Map<string, Assembly>();

  /** @param onTimeout Gets the first fragment of a packet that was never completed. */
  constructor(
    private readonly context: NodeContext,
    private readonly onTimeout: (first: Ipv6Packet) => void,
  ) {}

  /** Gives the packet that this fragment completes. */
  add(packet: Ipv6Packet, fragment: NonNullable<Chain["fragment"]>): Ipv6Packet | undefined {
    const { identification, offset, hasMore, content } = fragment;
    // It has nothing to do with others of its number (RFC 6946).
    if (offset === 0 && !hasMore) return content;
    const key = `${packet.source} ${packet.destination} ${identification}`;
    const assembly = this.#packets.get(key) ?? this.#begin(key);
    const { pieces } = assembly;
    const end = offset + content.payload.length;
    const known = pieces?.get(offset)?.payload;
    if (known && equalBytes(known, content.payload)) {
      this.context.drop("repeated-fragment");
      return undefined;
    }

    const ends = [...(pieces ?? [])].map(([start, { payload }]) => [start, start + payload.length] as const);
    const length = assembly.length ?? (hasMore ? Infinity : end);
    const isTooBig = HEADER_LENGTH + end > MAX_REASSEMBLED || ends.length === MAX_PIECES;
    const clashes = ends.some(([from, to]) => (from < end && offset < to) || to > length);
    if (!pieces || isTooBig || clashes || end === offset || (hasMore ? end >= length : end !== length)) {
      assembly.pieces = assembly.first = undefined;
      this.context.drop(isTooBig ? "too-big" : "fragment-overlap");
      return undefined;
    }
    pieces.set(offset, { ...content, payload: content.payload.slice() });
    if (offset === 0) assembly.first = { ...packet, payload: packet.payload.slice() };
    if (!hasMore) assembly.length = end;
    if (ends.reduce((sum, [from, to]) => sum + to - from, end - offset) < length) return undefined;

    this.#forget(key);
    const writer = new ByteWriter(length);
    for (const [, { payload }] of [...pieces].sort(([a], [b]) => a - b)) writer.bytes(payload);
    return { ...(pieces.get(0) ?? content), payload: writer.finish() };
  }

  #begin(key: string): Assembly {
    const [oldest] = this.#packets.keys();
    if (oldest !== undefined && this.#packets.size === MAX_PACKETS) {
      this.#forget(oldest);
      this.context.drop("reassembly-full");
    }
    const expire = (): void => {
      this.#forget(key);
      if (assembly.pieces) this.context.drop("reassembly-timeout");
      if (assembly.first) this.onTimeout(assembly.first);
    };
    const assembly: Assembly = { pieces: new Map(), timer: this.context.clock.timer(expire).start(TIMEOUT) };
    this.#packets.set(key, assembly);
    return assembly;
  }

  #forget(key: string): void {
    this.#packets.get(key)?.timer.stop();
    this.#packets.delete(key);
  }
}
