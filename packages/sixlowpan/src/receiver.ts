import { ByteReader, malformed, type Malformed } from "@rum-mesh/bytes";
import type { Microseconds } from "@rum-mesh/hal";
import { decodePacket, type Ipv6Packet } from "@rum-mesh/ipv6";
import { type FragmentHeader, readFragmentHeader } from "./fragments";
import { expandHc01, HC01_DISPATCH } from "./hc01";
import { expandHc1, HC1_DISPATCH } from "./hc1";
import { complete, type Expanded, expandHeaders } from "./iphc/expand";
import { IPHC } from "./iphc/fields";
import { type LinkContext, linkIdentifier } from "./link-context";
import { type Incomplete, Reassembly, type ReassemblyOptions } from "./reassembly";

// RFC 4944, 5.1, 5.2 and 11.1.
const UNCOMPRESSED = 0x41;
const BROADCAST = 0x50;
const MESH = { mask: 0xc0, dispatch: 0x80, shortOrigin: 0x20, shortDestination: 0x10, hops: 0x0f };

/** The ends of a path through a mesh, as short addresses (numbers) or EUI-64s (bigints). */
export interface MeshHeader {
  readonly origin: number | bigint;
  readonly finalDestination: number | bigint;
  readonly hopsLeft: number;
}

/** What one frame held. */
export interface Reception {
  readonly mesh?: MeshHeader;
  /** From a broadcast header. */
  readonly broadcastSequence?: number;
  readonly fragment?: FragmentHeader;
  /** How the IPv6 header is written, if this frame has it. */
  readonly header?: "hc01" | "hc1" | "rfc6282" | "uncompressed";
  /** The packet that this frame completes, or why there is none. */
  readonly result: Ipv6Packet | Incomplete | Malformed;
}

/**
 * Turns the payloads of 802.15.4 data frames into IPv6 packets: RFC 6282, uncompressed IPv6, HC1 and HC01,
 * with the mesh, broadcast and fragment headers of RFC 4944. It needs no RUM, and no timer.
 */
export class LowpanReceiver {
  readonly #reassembly: Reassembly;

  constructor(options: ReassemblyOptions = {}) {
    this.#reassembly = new Reassembly(options);
  }

  /** Gives up the packets that are under way, as `incomplete`. */
  end(): void {
    this.#reassembly.end();
  }

  /**
   * @param now On any clock. A packet has 60 s from its first fragment.
   * @param hop For a listener that hears a fragment on several hops: names this one, to keep them apart.
   */
  receive(payload: Uint8Array, link: LinkContext, now: Microseconds, hop = ""): Reception {
    if (payload[0] === HC01_DISPATCH) return { header: "hc01", result: expandHc01(payload, link) };
    const reader = new ByteReader(payload);
    const peek = () => payload[reader.offset] ?? 0;

    const mesh = (peek() & MESH.mask) === MESH.dispatch ? readMesh(reader) : undefined;
    const ends = mesh
      ? {
          source: linkIdentifier(mesh.origin),
          destination: linkIdentifier(mesh.finalDestination),
          contexts: link.contexts,
        }
      : link;
    const broadcastSequence = peek() === BROADCAST ? reader.skip(1).u8() : undefined;
    const fragment = readFragmentHeader(peek(), reader);
    const hasHeader = fragment?.isFirst ?? true;
    const header = hasHeader ? headerOf(peek()) : undefined;

    let result: Reception["result"];
    const content = hasHeader ? readStart(reader, header, ends) : payload.subarray(reader.offset);
    if (reader.overrun) result = malformed("truncated-header");
    else if ("reason" in content) result = content;
    else if (fragment)
      result = this.#reassembly.add(
        { source: ends.source, destination: ends.destination, hop },
        fragment,
        content,
        now,
      );
    else result = "kind" in content ? complete(content.bytes, content) : decodePacket(content);
    return { mesh, broadcastSequence, fragment, header, result };
  }
}

function headerOf(dispatch: number): Reception["header"] {
  if (dispatch === UNCOMPRESSED) return "uncompressed";
  if (dispatch === HC1_DISPATCH) return "hc1";
  return (dispatch & IPHC.mask) === IPHC.dispatch ? "rfc6282" : undefined;
}

function readStart(reader: ByteReader, header: Reception["header"], link: LinkContext): Expanded | Malformed {
  if (header === "uncompressed") return { kind: "expanded", bytes: reader.skip(1).rest(), lengths: [] };
  if (header === "hc1") return expandHc1(reader, link);
  return header ? expandHeaders(reader, link) : malformed("unknown-dispatch");
}

function readMesh(reader: ByteReader): MeshHeader {
  const flags = reader.u8();
  const address = (isShort: number) => (flags & isShort ? reader.u16be() : reader.u64be());
  // All ones say that the count has a byte of its own.
  const hopsLeft = (flags & MESH.hops) === MESH.hops ? reader.u8() : flags & MESH.hops;
  return { hopsLeft, origin: address(MESH.shortOrigin), finalDestination: address(MESH.shortDestination) };
}
