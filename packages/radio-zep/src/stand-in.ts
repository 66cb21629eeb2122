import { equalBytes } from "@rum-mesh/bytes";
import type { Radio } from "@rum-mesh/hal";
import { decodeHeader, PHYS } from "@rum-mesh/ieee802154";
import { ackFor, wantsAck } from "./ack";
import { type Guest, GREETING_INTERVAL_MS } from "./guests";
import { type DataPacket, encodePacket, type Packet } from "./packet";

/** Frames that find this many waiting are dropped. */
const QUEUE_LIMIT = 16;
/** A guest that has missed this many of its statuses was killed, and no frame is acknowledged for it. */
const MISSED_STATUSES = 3;

/**
 * A radio that acts for a guest. An ACK is due 192 µs after a frame, which no other process can meet,
 * so this radio takes the guest's addresses and acknowledges in its place.
 */
export class StandIn {
  readonly #queue: DataPacket[] = [];
  #guest: Guest | undefined;
  #channel = NaN;
  #sendsStatus = false;
  #sequence = 0;

  constructor(
    private readonly radio: Radio,
    private readonly drop: (reason: string) => void,
  ) {}

  get guest(): Guest | undefined {
    return this.#guest;
  }

  /** The radio must open at once, as a simulated one does. */
  serve(guest: Guest): void {
    this.#guest = guest;
    this.#sendsStatus = false;
    void this.radio.open((frame, _, lqi) => this.#pass(frame, this.#channel, lqi));
    // Other programs do not say what they want, so they get everything.
    this.radio.configure({ promiscuous: true });
  }

  release(): void {
    this.#guest = undefined;
    this.#queue.length = 0;
    void this.radio.close();
  }

  take(packet: Packet): void {
    if (packet.kind === "hello") return this.#guest?.send(encodePacket({ kind: "status-request" }));
    if (packet.kind !== "data" && packet.kind !== "status") return;
    if (!PHYS[this.radio.phy].channels.includes(packet.channel)) return this.drop("no-such-channel");
    if (packet.kind === "status") {
      this.#sendsStatus = true;
      this.#channel = packet.channel;
      this.radio.configure(packet);
      return this.radio.listen(packet.listening);
    }
    if (decodeHeader(packet.frame).kind === "ack") return;
    // The guest tries again after its own wait, while this radio may still be at it.
    if (this.#queue.some(({ frame }) => equalBytes(frame, packet.frame))) return;
    if (this.#queue.length >= QUEUE_LIMIT) return this.drop("queue-full");
    if (!this.#sendsStatus) this.#channel = packet.channel;
    if (this.#queue.push(packet) === 1) this.#sendNext();
  }

  checkPulse(): void {
    const silence = performance.now() - (this.#guest?.heardAt ?? Infinity);
    if (this.#sendsStatus && silence > MISSED_STATUSES * GREETING_INTERVAL_MS) this.radio.listen(false);
  }

  #sendNext(): void {
    const [packet] = this.#queue;
    if (!packet) return;
    const { frame, channel } = packet;
    this.radio.configure({ channel });
    this.radio.transmit(frame, (status) => {
      const header = decodeHeader(frame);
      if (status === "sent" && header.kind !== "malformed" && wantsAck(header))
        this.#pass(ackFor(header), channel, 255);
      this.#queue.shift();
      this.radio.configure({ channel: this.#channel });
      this.#sendNext();
    });
  }

  #pass(frame: Uint8Array, channel: number, lqi: number): void {
    this.#guest?.send(
      encodePacket({ kind: "data", channel, device: 0, sequence: ++this.#sequence, lqi, frame }),
    );
  }
}
