import { Kind, type Packet } from "./packet";

/** Packets in a row. An array that empties gives up its room, and this does after nearly every frame, so they are linked. */
export class PacketQueue {
  first: Packet | undefined;
  length = 0;
  #last: Packet | undefined;

  count(test: (packet: Packet) => boolean): number {
    let count = 0;
    for (let packet = this.first; packet; packet = packet.next) if (test(packet)) count++;
    return count;
  }

  /** Puts a packet last or, with a test, behind the leading ones that pass it. */
  add(packet: Packet, isAhead?: (other: Packet) => boolean): void {
    let ahead = isAhead ? undefined : this.#last;
    for (let other = this.first; other && isAhead?.(other); other = other.next) ahead = other;
    packet.next = ahead ? ahead.next : this.first;
    if (ahead) ahead.next = packet;
    else this.first = packet;
    if (!packet.next) this.#last = packet;
    this.length++;
  }

  shift(): Packet | undefined {
    const { first } = this;
    if (!first) return undefined;
    this.first = first.next;
    if (!first.next) this.#last = undefined;
    first.next = undefined;
    this.length--;
    return first;
  }

  /** Takes out all that pass the test, in their order. */
  take(test: (packet: Packet) => boolean = () => true): Packet[] {
    const all = Array.from({ length: this.length }, () => this.shift() as Packet);
    const taken: Packet[] = [];
    for (const packet of all)
      if (test(packet)) taken.push(packet);
      else this.add(packet);
    return taken;
  }
}

export const isUpkeep = ({ kind }: Packet): boolean => kind === Kind.upkeep;
