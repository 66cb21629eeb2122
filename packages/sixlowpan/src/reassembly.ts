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
  readonly onDrop?: (reason: string) => void;
}

interface Assembly {
  readonly bytes: Uint8Array;
  readonly parts: { readonly offset: number; readonly end: number }[];
  readonly expires: Microseconds;
  missing: number;
  first?: Expanded;
}

/** Puts fragments together, in any order. A finished packet keeps its buffer until that is needed, to know late repeats. */
export class Reassembly {
  /** In the order of their last use. */
  readonly #assemblies = new Map<string, Assembly>();
  #nextExpiry: Microseconds = Infinity;

  constructor(private readonly options: ReassemblyOptions) {}

  /** @param sender Names both ends of the link. */
  add(
    sender: string,
    { size, tag, offset }: FragmentHeader,
    content: Expanded | Uint8Array,
    now: Microseconds,
  ): Ipv6Packet | Incomplete | Malformed {
    const [first, bytes] = "kind" in content ? [content, content.bytes] : [undefined, content];
    const end = offset + bytes.length;
    if (end > size || end === offset || (offset === 0 && !first)) return malformed("bad-fragment");
    this.#expire(now);

    const key = `${sender} ${size} ${tag}`;
    let assembly = this.#assemblies.get(key);
    const overlap = assembly?.parts.find((part) => part.offset < end && offset < part.end);
    if (assembly && overlap) {
      if (
        overlap.offset === offset &&
        overlap.end === end &&
        equalBytes(assembly.bytes.slice(offset, end), bytes)
      )
        return { kind: "incomplete", repeated: true };
      // The sender has begun another packet under the same tag.
      this.#discard(key, "fragment-overlap");
      assembly = undefined;
    }
    assembly ??= this.#begin(size, now);
    this.#assemblies.delete(key);
    this.#assemblies.set(key, assembly);

    assembly.bytes.set(bytes, offset);
    assembly.parts.push({ offset, end });
    assembly.missing -= bytes.length;
    assembly.first ??= first;
    if (assembly.missing > 0 || !assembly.first) return { kind: "incomplete", repeated: false };
    return complete(assembly.bytes.slice(), assembly.first);
  }

  #begin(size: number, now: Microseconds): Assembly {
    if (this.#assemblies.size >= (this.options.buffers ?? 4))
      this.#discard(this.#leastNeeded(), "reassembly-full");
    this.#nextExpiry = Math.min(this.#nextExpiry, now + TIMEOUT);
    return { bytes: new Uint8Array(size), parts: [], expires: now + TIMEOUT, missing: size };
  }

  #leastNeeded(): string {
    for (const [key, { missing }] of this.#assemblies) if (missing === 0) return key;
    const [idlest = ""] = this.#assemblies.keys();
    return idlest;
  }

  #expire(now: Microseconds): void {
    if (now < this.#nextExpiry) return;
    this.#nextExpiry = Infinity;
    this.#assemblies.forEach(({ expires }, key) => {
      if (now >= expires) this.#discard(key, "reassembly-timeout");
      else this.#nextExpiry = Math.min(this.#nextExpiry, expires);
    });
  }

  #discard(key: string, reason: string): void {
    if (this.#assemblies.get(key)?.missing) this.options.onDrop?.(reason);
    this.#assemblies.delete(key);
  }
}
