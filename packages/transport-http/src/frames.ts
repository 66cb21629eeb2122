import { printable, toHex } from "@rum-mesh/bytes";
import type { Microseconds } from "@rum-mesh/hal";
import { decodeRumFrame, openRumFrame } from "@rum-mesh/mac";
import type { Explainer } from "@rum-mesh/points";
import { createDecoder, type DecodedFrame, type Decoder, type Field } from "@rum-mesh/transport-decode";
import { pcapHeader, pcapRecord } from "@rum-mesh/transport-pcap";
import type { ServedNode } from "./api";
import { joined } from "./bytes";
import { parseFilter } from "./filter";
import type { PacketView } from "./views";

/** The oldest frame gives way to a new one. */
export const KEPT_FRAMES = 10_000;
/** Of the frames since the last traffic event, only this many of the newest are looked at. */
const MAX_TRAFFIC_FRAMES = 1024;

const KEPT_KEYS = 4;

/** Any other is an application's. */
const LAYERS: Readonly<Record<string, string>> = {
  mac: "802.15.4",
  rum: "RUM",
  lowpan: "6LoWPAN",
  ip: "IPv6",
  icmp: "ICMPv6",
  udp: "UDP",
  coap: "CoAP",
  points: "Points",
};

/** What the list needs to know of the network. */
interface Surroundings {
  readonly node: ServedNode | undefined;
  now(): Microseconds;
  nameOf(address: number): string | undefined;
}

interface Search {
  readonly after: number;
  readonly limit: number;
  readonly filter: string;
  readonly acks: boolean;
}

interface Kept {
  readonly number: number;
  readonly time: Microseconds;
  readonly frame: Uint8Array;
  decoded?: DecodedFrame;
}

/** The latest frames. They are only copied until someone asks about them. */
export class Frames {
  count = 0;

  readonly #ring: Kept[] = [];
  /** The number of the last frame that {@link takeHops} has seen. */
  #told = 0;
  #keys: readonly Uint8Array[];
  #decoding:
    | { readonly prefix?: string; readonly explainers?: readonly Explainer[]; readonly decoder: Decoder }
    | undefined;

  constructor(
    private readonly surroundings: Surroundings,
    key: Uint8Array | undefined,
  ) {
    this.#keys = key ? [key] : [];
  }

  /** Frames are read with these from now on, and with the few before them. */
  addKeys(keys: readonly Uint8Array[]): void {
    if (this.#keys.length > 0) this.#keys = [...keys, ...this.#keys].slice(0, KEPT_KEYS);
  }

  add(frame: Uint8Array): void {
    const number = ++this.count;
    this.#ring[number % KEPT_FRAMES] = {
      number,
      time: this.surroundings.now(),
      frame: Uint8Array.from(frame),
    };
  }

  /** The hops of the data frames since the last call, each once, in the order in which they were first used. */
  takeHops(): [from: number, to: number][] {
    const hops = new Map<number, [number, number]>();
    for (const { frame } of this.#after(Math.max(this.#told, this.count - MAX_TRAFFIC_FRAMES))) {
      const rum = decodeRumFrame(this.#plain(frame));
      if (rum.kind === "data")
        hops.set(rum.source * 0x10000 + rum.destination, [rum.source, rum.destination]);
    }
    this.#told = this.count;
    return [...hops.values()];
  }

  /** The newest `limit` that pass the filter, oldest first. */
  find({ after, limit, filter, acks }: Search): PacketView[] {
    const passes = parseFilter(filter);
    const decoder = this.#decoder();
    // Oldest first, for the decoder follows fragments.
    const all = this.#after(after).map((kept) => ({
      ...kept,
      decoded: (kept.decoded ??= decoder.decode(this.#plain(kept.frame), kept.time)),
    }));

    const found: PacketView[] = [];
    for (const { number, time, frame, decoded } of all.reverse()) {
      if (!acks && decoded.mac?.kind === "ack") continue;
      const line = this.#line(decoded);
      if (!passes(line)) continue;
      const packet = {
        number,
        time: new Date(time / 1000).toISOString(),
        ...line,
        details: detailsOf(decoded),
        hex: toHex(frame),
      };
      if (found.push(packet) === limit) break;
    }
    return found.reverse();
  }

  pcap(): Uint8Array {
    return joined([pcapHeader(), ...this.#after(0).map(({ time, frame }) => pcapRecord(time, frame))]);
  }

  #after(number: number): Kept[] {
    const length = Math.min(this.count - number, KEPT_FRAMES);
    return Array.from({ length }, (_, i) => this.#ring[(this.count - length + 1 + i) % KEPT_FRAMES] as Kept);
  }

  #plain(frame: Uint8Array): Uint8Array {
    const cipher = this.surroundings.node?.board.crypto;
    for (const key of this.#keys) {
      const opened = cipher && openRumFrame(frame, key, cipher);
      if (opened?.kind === "opened") return opened.bytes;
    }
    return frame;
  }

  /** The advertisement of the prefix may have left the ring long ago, so the decoder is told. */
  #decoder(): Decoder {
    const { node } = this.surroundings;
    // Frames are still read while the coordinator is off.
    const [prefix, explainers] = [
      node?.edgeRouter?.prefix,
      node?.offers?.explainers ?? this.#decoding?.explainers,
    ];
    if (!this.#decoding || this.#decoding.prefix !== prefix || this.#decoding.explainers !== explainers) {
      const decoder = createDecoder({ protocol: "rum", contexts: prefix ? { 1: prefix } : {}, explainers });
      this.#decoding = { prefix, explainers, decoder };
    }
    return this.#decoding.decoder;
  }

  /** The ends are those of the hop. Where the frame comes from or goes further, the summary begins with that. */
  #line({
    mac,
    rum,
    protocol,
    summary,
  }: DecodedFrame): Pick<PacketView, "source" | "destination" | "protocol" | "summary"> {
    const name = (address: Field) =>
      typeof address === "object" || address === undefined
        ? ""
        : Number(address) === 0xffff
          ? "all"
          : printable(this.surroundings.nameOf(Number(address)) ?? String(address));
    const [source, destination] = [name(mac?.source), name(mac?.destination)];
    const ends = `${name(rum?.origin)} → ${name(rum?.finalDestination)}`;
    const isRelayed = rum?.origin !== undefined && ends !== `${source} → ${destination}`;
    return { source, destination, protocol, summary: isRelayed ? `${ends}: ${summary}` : summary };
  }
}

function detailsOf(decoded: DecodedFrame): string[] {
  const { protocol } = decoded;
  const layers = { ...LAYERS };
  layers[protocol.toLowerCase()] ??= protocol.charAt(0).toUpperCase() + protocol.slice(1);
  return Object.entries(layers).flatMap(([member, name]) => {
    const fields = Reflect.get(decoded, member) as Field;
    return typeof fields === "object" ? `${name}: ${formatField(fields)}` : [];
  });
}

function formatField(field: Field): string {
  if (typeof field !== "object") return printable(String(field));
  if (Array.isArray(field)) return `[${field.map(formatField).join("; ")}]`;
  return Object.entries(field)
    .filter(([, value]) => value !== undefined && value !== false)
    .map(([name, value]) => {
      const words = name.replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`);
      if (typeof value === "number" && /panId$/i.test(name)) return `${words} 0x${value.toString(16)}`;
      return value === true ? words : `${words} ${formatField(value)}`;
    })
    .join(", ");
}
