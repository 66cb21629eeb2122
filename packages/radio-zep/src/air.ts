import { randomInt } from "node:crypto";
import type { RemoteInfo, Socket } from "node:dgram";
import { Guests } from "./guests";
import { type DataPacket, decodePacket, encodePacket, type StatusPacket } from "./packet";
import { closeSocket, connectTo, listenAt, type ZepAddress } from "./sockets";

/** A packet can come by several ways, close together. This many are remembered, to take each once. */
const REMEMBERED_PACKETS = 64;

/** The sockets of one radio. Those who attach to its port hear it, and each other. */
export class Air {
  /** Packets that went no further, by reason. */
  readonly drops: Record<string, number> = {};

  readonly #device = randomInt(0x10000);
  readonly #seen = new Set<string>();
  readonly #peers: Socket[] = [];
  /** The peers that have asked for the status. */
  readonly #bridges = new WeakSet<Socket>();
  #host: { socket: Socket; guests: Guests } | undefined;
  #sequence = 0;

  constructor(
    private readonly receiver: (packet: DataPacket) => void,
    private readonly status: () => StatusPacket,
  ) {}

  get port(): number | undefined {
    return this.#host?.socket.address().port;
  }

  get neighbours(): number {
    return this.#peers.length + (this.#host?.guests.present().length ?? 0);
  }

  async open(listen: ZepAddress | undefined, peers: readonly ZepAddress[]): Promise<void> {
    try {
      if (listen) {
        const socket = await listenAt(listen);
        this.#host = { socket, guests: new Guests(socket) };
        socket.on("message", (bytes, sender) => this.#hear(bytes, socket, sender));
      }
      for (const peer of peers) {
        const socket = await connectTo(peer);
        this.#peers.push(socket.on("message", (bytes) => this.#hear(bytes, socket)));
      }
    } catch (error) {
      await this.close();
      throw error;
    }
  }

  async close(): Promise<void> {
    const sockets = [...this.#peers.splice(0), ...(this.#host ? [this.#host.socket] : [])];
    this.#host = undefined;
    await Promise.all(sockets.map(closeSocket));
  }

  send(channel: number, frame: Uint8Array): void {
    const sequence = ++this.#sequence;
    const bytes = encodePacket({ kind: "data", channel, device: this.#device, sequence, lqi: 255, frame });
    this.#isNew(bytes);
    for (const to of [...this.#peers, ...(this.#host?.guests.present() ?? [])]) to.send(bytes);
  }

  /** Tells bridges the status. */
  announce(): void {
    for (const peer of this.#peers) if (this.#bridges.has(peer)) peer.send(encodePacket(this.status()));
  }

  /** Tells every peer that the radio is there. */
  greet(): void {
    for (const peer of this.#peers)
      peer.send(encodePacket(this.#bridges.has(peer) ? this.status() : { kind: "hello" }));
  }

  #hear(bytes: Buffer, socket: Socket, sender?: RemoteInfo): void {
    const packet = decodePacket(bytes);
    if (packet.kind === "malformed") return this.#drop(packet.reason);
    const guest = sender && this.#host?.guests.heard(sender);
    if (sender && !guest) return this.#drop("too-many-guests");
    if (packet.kind === "status-request" && !guest) {
      this.#bridges.add(socket);
      this.announce();
    }
    if (packet.kind !== "data") return;
    // Only what comes from a guest is passed on, and only to guests, so nothing goes round in circles.
    if (guest) for (const other of this.#host?.guests.present() ?? []) if (other !== guest) other.send(bytes);
    if (this.#isNew(bytes)) this.receiver(packet);
  }

  #isNew(bytes: Uint8Array): boolean {
    const key = Buffer.from(bytes).toString("latin1");
    if (this.#seen.has(key)) return false;
    const [oldest = ""] = this.#seen.add(key);
    if (this.#seen.size > REMEMBERED_PACKETS) this.#seen.delete(oldest);
    return true;
  }

  #drop(reason: string): void {
    this.drops[reason] = (this.drops[reason] ?? 0) + 1;
  }
}
