import { toHex } from "@rum-mesh/bytes";
import type { Microseconds } from "@rum-mesh/hal";
import { BROADCAST, decodeHeader, formatEui64 } from "@rum-mesh/ieee802154";
import { pcapHeader, pcapRecord } from "@rum-mesh/transport-pcap";
import type { PacketView } from "./views";

/** The oldest frame gives way to a new one. */
export const KEPT_FRAMES = 10_000;
/** Hops past this many between two traffic events are not told. */
const MAX_HOPS = 512;

/** What the list needs to know of the network. */
interface Surroundings {
  now(): Microseconds;
  nameOf(address: number): string | undefined;
}

interface Kept {
  readonly number: number;
  readonly time: Microseconds;
  readonly frame: Uint8Array;
}

/** The latest frames. */
export class Frames {
  count = 0;

  readonly #ring: Kept[] = [];
  /** The number of the last frame that {@link takeHops} has looked at. */
  #told = 0;

  constructor(private readonly surroundings: Surroundings) {}

  add(frame: Uint8Array): void {
    const number = ++this.count;
    this.#ring[number % KEPT_FRAMES] = { number, time: this.surroundings.now(), frame: frame.slice() };
  }

  /** The hops of the data frames since the last call, each once, in the order in which they were first used. */
  takeHops(): [from: number, to: number][] {
    const hops = new Map<number, [number, number]>();
    for (const { frame } of this.#after(this.#told)) {
      const header = decodeHeader(frame);
      if (header.kind !== "data" || hops.size === MAX_HOPS) continue;
      const { source, destination } = header;
      if (typeof source === "number" && typeof destination === "number" && destination !== BROADCAST)
        hops.set(source * 0x10000 + destination, [source, destination]);
    }
    this.#told = this.count;
    return [...hops.values()];
  }

  /** The newest `limit` that pass the filter, oldest first. */
  find({ after, limit, filter }: { after: number; limit: number; filter: string }): PacketView[] {
    const passes = parseFilter(filter);
    const found: PacketView[] = [];
    for (const kept of this.#after(after).reverse()) {
      const packet = this.#explain(kept);
      if (passes(packet) && found.push(packet) === limit) break;
    }
    return found.reverse();
  }

  pcap(): Uint8Array {
    return Buffer.concat([pcapHeader(), ...this.#after(0).map(({ time, frame }) => pcapRecord(time, frame))]);
  }

  #after(number: number): Kept[] {
    const length = Math.min(this.count - number, KEPT_FRAMES);
    return Array.from({ length }, (_, i) => this.#ring[(this.count - length + 1 + i) % KEPT_FRAMES] as Kept);
  }

  #explain({ number, time, frame }: Kept): PacketView {
    const header = decodeHeader(frame);
    const name = (address: number | bigint | undefined) =>
      typeof address === "number"
        ? (this.surroundings.nameOf(address) ?? String(address))
        : address === undefined
          ? ""
          : formatEui64(address);
    const isWhole = header.kind !== "malformed";
    return {
      number,
      time: new Date(time / 1000).toISOString(),
      source: isWhole ? name(header.source) : "",
      destination: isWhole ? name(header.destination) : "",
      protocol: "802.15.4",
      summary: header.kind,
      details: [],
      hex: toHex(frame),
    };
  }
}

/** A word matches from the start of a word in the packet's line, and a final digit only at the end of a number. */
function parseFilter(filter: string): (packet: PacketView) => boolean {
  const terms = (filter.match(/\S+/g) ?? []).flatMap((term) => {
    const word = term.replace(/^-/, "").replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&");
    const pattern = new RegExp(`(?<![\\p{L}\\d])${word}${/\d$/.test(word) ? "(?!\\d)" : ""}`, "iu");
    return word ? { pattern, isWanted: !term.startsWith("-") } : [];
  });
  return ({ source, destination, protocol, summary }) =>
    terms.every(
      ({ pattern, isWanted }) => pattern.test(`${source} ${destination} ${protocol} ${summary}`) === isWanted,
    );
}
