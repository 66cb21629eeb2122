// Configures a network interface by ioctl. Running `ip` would lose a capability that Node.js was given.
import { closeSync } from "node:fs";
import { endianness } from "node:os";
import { ByteWriter } from "@rum-mesh/bytes";
import type { Ipv6Address, Prefix } from "@rum-mesh/ipv6";
import { errorCode, type System } from "@rum-mesh/linux-system";

// From linux/sockios.h, linux/if.h and linux/route.h.
const SIOCADDRT = 0x890b;
const SIOCDELRT = 0x890c;
const SIOCGIFFLAGS = 0x8913;
const SIOCSIFFLAGS = 0x8914;
const SIOCSIFADDR = 0x8916;
const SIOCGIFMTU = 0x8921;
const SIOCSIFMTU = 0x8922;
const SIOCGIFINDEX = 0x8933;
const SIOCDIFADDR = 0x8936;
const IFF_UP = 1;
const RTF_UP = 1;
const AF_INET6 = 10;
const SOCK_DGRAM = 2;

export const MAX_NAME_LENGTH = 15;
const IFREQ = { size: 40, value: 16 };
/** struct in6_rtmsg. It has an `unsigned long` after byte 60, which is aligned to its own size. */
export const IN6_RTMSG_BY_BITS = {
  32: { size: 72, destinationLength: 52, flags: 64, index: 68 },
  64: { size: 80, destinationLength: 52, flags: 72, index: 76 },
};
const IN6_RTMSG = IN6_RTMSG_BY_BITS[/64|s390x/.test(process.arch) ? 64 : 32];
const IN6_IFREQ = { size: 24, prefixLength: 16, index: 20 };

const ORDER = endianness();

/** A `struct ifreq` with a name and flags. */
export function ifreq(name: string, flags = 0): Buffer {
  const request = Buffer.alloc(IFREQ.size);
  request.write(name);
  request[`writeUInt16${ORDER}`](flags, IFREQ.value);
  return request;
}

/** One interface, and what was changed on it. */
export class NetworkInterface {
  readonly #socket: number;
  readonly #undo: (() => void)[] = [];

  constructor(
    private readonly system: System,
    private readonly name: string,
  ) {
    this.#socket = system.socket(AF_INET6, SOCK_DGRAM);
  }

  get isUp(): boolean {
    return (this.#flags() & IFF_UP) !== 0;
  }

  bringUp(): void {
    const flags = this.#flags();
    if (flags & IFF_UP) return;
    this.system.ioctl(this.#socket, SIOCSIFFLAGS, ifreq(this.name, flags | IFF_UP));
    this.#undo.push(() => this.system.ioctl(this.#socket, SIOCSIFFLAGS, ifreq(this.name, flags)));
  }

  setMtu(mtu: number): void {
    const [former, request] = [this.#query(SIOCGIFMTU), ifreq(this.name)];
    request[`writeUInt32${ORDER}`](mtu, IFREQ.value);
    this.system.ioctl(this.#socket, SIOCSIFMTU, request);
    this.#undo.push(() => this.system.ioctl(this.#socket, SIOCSIFMTU, former));
  }

  addAddress(address: Ipv6Address): void {
    const request = this.#startingWith(address, IN6_IFREQ);
    request[`writeUInt32${ORDER}`](64, IN6_IFREQ.prefixLength);
    this.#add(SIOCSIFADDR, SIOCDIFADDR, request);
  }

  addRoute(prefix: Prefix): void {
    const request = this.#startingWith(prefix, IN6_RTMSG);
    request[`writeUInt16${ORDER}`](64, IN6_RTMSG.destinationLength);
    request[`writeUInt32${ORDER}`](RTF_UP, IN6_RTMSG.flags);
    this.#add(SIOCADDRT, SIOCDELRT, request);
  }

  /** Takes back every change. A device that was made beforehand outlives the process, and would keep them. */
  close(): void {
    for (const undo of this.#undo.splice(0).reverse()) {
      try {
        undo();
      } catch {
        // Someone else has removed it, or the whole device, already.
      }
    }
    closeSync(this.#socket);
  }

  #add(add: number, remove: number, request: Buffer): void {
    try {
      this.system.ioctl(this.#socket, add, request);
      this.#undo.push(() => this.system.ioctl(this.#socket, remove, request));
    } catch (error) {
      if (errorCode(error) !== "EEXIST") throw error;
    }
  }

  #flags(): number {
    return this.#query(SIOCGIFFLAGS)[`readUInt16${ORDER}`](IFREQ.value);
  }

  #startingWith(address: Ipv6Address, layout: { size: number; index: number }): Buffer {
    const request = Buffer.alloc(layout.size);
    request.set(new ByteWriter(16).u128be(address).finish());
    this.#query(SIOCGIFINDEX).copy(request, layout.index, IFREQ.value, IFREQ.value + 4);
    return request;
  }

  #query(request: number): Buffer {
    const answer = ifreq(this.name);
    this.system.ioctl(this.#socket, request, answer);
    return answer;
  }
}
