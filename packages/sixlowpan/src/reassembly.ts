import { equalBytes, malformed, type Malformed } from "@rum-mesh/bytes";
import { type Microseconds, seconds } from "@rum-mesh/hal";
import type { Ipv6Packet } from "@rum-mesh/ipv6";
import type { FragmentHeader } from "./fragments";
import { complete, type Expanded } from "./iphc/expand";

/** The longest that RFC 4944, 5.3 allows. */
const TIMEOUT = seconds(60);

/** A fragment that did not complete a packet. */
export interface Incomplete {
  readonly kind: "incomplete";
  /** The same fragment had come before, so this one was ignored. */
  readonly repeated: boolean;
}

/** How much a receiver may hold. */
export interface ReassemblyOptions {
  /**
   * How many packets, of up to 2,047 bytes each, can be under way. One more pushes out the one that has
   * been idle longest. Default 4.
   */
  readonly buffers?: number;
  /** Told of each packet that is given up: `reassembly-timeout`, `reassembly-full` or `fragment-overlap`. */
  readonly onDrop?: (reason: string, packet: { size: number; tag: number; hop: string }) => void;
  /**
   * For a listener: fragments that overlap and agree are put together all the same, and this is told. A node must not do
   * that (RFC 4944, 5.3).
   */
  readonly onOverlap?: () => void;
}

/** Both ends of a link, and what else tells it from others. */
export interface Sender {
  readonly source: bigint;
  readonly destination: bigint;
  readonly hop: string;
}

interface Assembly {
  readonly sender: Sender;
  readonly tag: number;
  readonly bytes: Uint8Array;
  readonly parts: { readonly offset: number; readonly end: number }[];
  readonly expires: Microseconds;
  missing: number;
  first: Expanded | undefined;
}

/** Puts fragments together, in any order. A finished packet keeps its buffer until that is needed, to know late repeats. */
export class Reassembly {
  /** In the order of their last use. */
  readonly #assemblies: Assembly[] = [];
  #nextExpiry: Microseconds = Infinity;

  constructor(private readonly options: ReassemblyOptions) {}

  add(
    sender: Sender,
    { size, tag, offset }: FragmentHeader,
    content: Expanded | Uint8Array,
    now: Microseconds,
  ): Ipv6Packet | Incomplete | Malformed {
    const [first, bytes] = "kind" in content ? [content, content.bytes] : [undefined, content];
    const end = offset + bytes.length;
    if (end > size || end === offset || (offset === 0 && !first)) return malformed("bad-fragment");
    this.#expire(now);

    let assembly = this.#assemblies.findLast(
      (each) => each.tag === tag && each.bytes.length === size && sameSender(each.sender, sender),
    );
    const overlap = assembly?.parts.find((part) => part.offset < end && offset < part.end);
    if (assembly && overlap) {
      if (
        overlap.offset === offset &&
        overlap.end === end &&
        equalBytes(assembly.bytes.slice(offset, end), bytes)
      )
        return { kind: "incomplete", repeated: true };
      if (this.options.onOverlap && assembly.missing > 0 && agrees(assembly, offset, bytes)) {
        this.options.onOverlap();
        assembly.missing += bytes.filter((_, i) => covers(assembly, offset + i)).length;
      } else {
        // The sender has begun another packet under the same tag.
        this.#discard(assembly, "fragment-overlap");
        assembly = undefined;
      }
    }
    if (assembly) this.#remove(assembly);
    this.#assemblies.push((assembly ??= this.#begin(sender, tag, size, now)));

    assembly.bytes.set(bytes, offset);
    assembly.parts.push({ offset, end });
    assembly.missing -= bytes.length;
    assembly.first ??= first;
    if (assembly.missing > 0 || !assembly.first) return { kind: "incomplete", repeated: false };
    return complete(assembly.bytes.slice(), assembly.first);
  }

  end(): void {
    for (const assembly of [...this.#assemblies]) this.#discard(assembly, "incomplete");
  }

  #begin(sender: Sender, tag: number, size: number, now: Microseconds): Assembly {
    if (this.#assemblies.length >= (this.options.buffers ?? 4)) {
      const leastNeeded = this.#assemblies.find(({ missing }) => missing === 0) ?? this.#assemblies[0];
      if (leastNeeded) this.#discard(leastNeeded, "reassembly-full");
    }
    const expires = now + TIMEOUT;
    this.#nextExpiry = Math.min(this.#nextExpiry, expires);
    return { sender, tag, bytes: new Uint8Array(size), parts: [], expires, missing: size, first: undefined };
  }

  #expire(now: Microseconds): void {
    if (now < this.#nextExpiry) return;
    this.#nextExpiry = Infinity;
    for (const assembly of [...this.#assemblies]) {
      if (now >= assembly.expires) this.#discard(assembly, "reassembly-timeout");
      else this.#nextExpiry = Math.min(this.#nextExpiry, assembly.expires);
    }
  }

  #discard(assembly: Assembly, reason: string): void {
    this.#remove(assembly);
    const { missing, bytes, tag, sender } = assembly;
    if (missing > 0) this.options.onDrop?.(reason, { size: bytes.length, tag, hop: sender.hop });
  }

  #remove(assembly: Assembly): void {
    this.#assemblies.splice(this.#assemblies.lastIndexOf(assembly), 1);
  }
}

function covers(assembly: Assembly | undefined, at: number): boolean {
  return assembly?.parts.some(({ offset, end }) => offset <= at && at < end) ?? false;
}

function agrees(assembly: Assembly, offset: number, bytes: Uint8Array): boolean {
  const isNews = bytes.some((_, i) => !covers(assembly, offset + i));
  return (
    isNews && bytes.every((byte, i) => !covers(assembly, offset + i) || assembly.bytes[offset + i] === byte)
  );
}

function sameSender(a: Sender, b: Sender): boolean {
  return a.source === b.source && a.destination === b.destination && a.hop === b.hop;
}
