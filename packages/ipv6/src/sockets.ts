import { formatAddress, type Ipv6Address, parseAddress } from "./address";
import type { IpSendStatus, Udp, UdpMessage, UdpSocket } from "./api";
import { type Endpoints, HEADER_LENGTH, type Ipv6Packet } from "./codec/packet";
import { type UdpDatagram, udpPacket } from "./codec/udp";

const FIRST_DYNAMIC_PORT = 49152;
const UDP_HEADER_LENGTH = 8;

export type Done = (status: IpSendStatus) => void;

/** How sockets and pings reach the host below them. */
export interface Outlet {
  /** Builds and sends a packet, from `source` if that is the node's own, and else from the address that suits. */
  send(
    to: { destination: Ipv6Address; source?: Ipv6Address; mayFragment?: boolean },
    build: (endpoints: Endpoints) => Ipv6Packet,
    done?: Done,
  ): void;
  mtu(peer: Ipv6Address): number;
}

/** The table of bound UDP ports. */
export class Sockets implements Udp {
  readonly #listeners = new Map<number, (message: UdpMessage) => void>();
  #anonymous: UdpSocket | undefined;
  /** Ports are not reused at once, so that a late answer does not reach the next socket. */
  #lastDynamic = -1;

  constructor(private readonly outlet: Outlet) {}

  bind(wanted: number, listener: (message: UdpMessage) => void): UdpSocket {
    const sourcePort = wanted === 0 ? this.#freePort() : checkPort(wanted);
    if (this.#listeners.has(sourcePort))
      throw new Error(`UDP port ${sourcePort} is already in use on this node`);
    this.#listeners.set(sourcePort, listener);
    let open = true;
    return {
      port: sourcePort,
      send: (address, port, payload, done) => {
        const datagram = { sourcePort, destinationPort: checkPort(port), payload };
        this.#transmit({ destination: parseAddress(address) }, datagram, done);
      },
      close: () => {
        if (open) this.#listeners.delete(sourcePort);
        open = false;
      },
    };
  }

  send(address: string, port: number, payload: Uint8Array): Promise<IpSendStatus> {
    return new Promise((resolve) => {
      const limit = this.maxPayload(address);
      if (payload.length > limit) {
        throw new RangeError(
          `A UDP payload for ${address} is at most ${limit} bytes, and this one has ${payload.length}`,
        );
      }
      this.#anonymous ??= this.bind(0, () => undefined);
      this.#anonymous.send(address, port, payload, resolve);
    });
  }

  maxPayload(address: string): number {
    return this.outlet.mtu(parseAddress(address)) - HEADER_LENGTH - UDP_HEADER_LENGTH;
  }

  /**
   * @param mayFragment Whether a reply may be cut into fragments.
   * @returns Whether the port is bound.
   */
  deliver(
    { source, destination }: Endpoints,
    { sourcePort, destinationPort, payload }: UdpDatagram,
    mayFragment: boolean,
  ): boolean {
    const listener = this.#listeners.get(destinationPort);
    listener?.({
      address: formatAddress(source),
      port: sourcePort,
      payload,
      reply: (answer, done) => {
        const datagram = { sourcePort: destinationPort, destinationPort: sourcePort, payload: answer };
        this.#transmit({ destination: source, source: destination, mayFragment }, datagram, done);
      },
    });
    return listener !== undefined;
  }

  #transmit(to: Parameters<Outlet["send"]>[0], datagram: Omit<UdpDatagram, "kind">, done?: Done): void {
    this.outlet.send(to, (endpoints) => udpPacket(endpoints, datagram), done);
  }

  #freePort(): number {
    const count = 0x10000 - FIRST_DYNAMIC_PORT;
    for (let tried = 0; tried < count; tried++) {
      const port = FIRST_DYNAMIC_PORT + (++this.#lastDynamic % count);
      if (!this.#listeners.has(port)) return port;
    }
    throw new Error("All dynamic UDP ports are in use on this node");
  }
}

function checkPort(port: number): number {
  if (Number.isInteger(port) && port > 0 && port <= 0xffff) return port;
  throw new RangeError(`A UDP port is a whole number from 1 to 65535, not ${port}`);
}
