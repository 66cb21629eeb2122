import { decodeUdp, type Ipv6Packet } from "@rum-mesh/ipv6";
import type { NodeEntry } from "@rum-mesh/mac";
import { IPSO_COMMAND_PORT, udpPorts } from "../ports";

const WAKE_COMMAND = "w".charCodeAt(0);

interface Kept {
  readonly packet: Ipv6Packet;
  /** The node seemed awake, so it was sent a copy at once. That is the only one unless it goes unanswered. */
  readonly wasSent: boolean;
  pollsToWait: number;
}

/**
 * Keeps the `w` command for a sleeping node until that is heard, because a parent with Atmel's firmware
 * holds nothing for it. A node has room for one, and a later one takes its place.
 */
export class KeptWakes {
  readonly #kept = new Map<number, Kept>();
  /** The nodes that have polled, and have not been handed a `w` since. */
  readonly #polling = new Set<number>();

  /** Looks at a packet on its way to a node, and tells whether it must wait. */
  withholds(packet: Ipv6Packet, { address, sleepy, sleepPeriod }: NodeEntry): boolean {
    if (!isWake(packet)) return false;
    // Of a node that does not report its sleep, only the polls tell.
    const asleep = sleepy || (sleepPeriod === undefined && this.#polling.has(address));
    // One that has just dozed off gets the copy after its first poll, if its parent held it.
    this.#kept.set(address, { packet, wasSent: !asleep, pollsToWait: asleep ? 0 : 1 });
    return asleep;
  }

  /** @returns What to send the node now. */
  onPoll(node: number): Ipv6Packet | undefined {
    this.#polling.add(node);
    const kept = this.#kept.get(node);
    return kept && kept.pollsToWait-- === 0 ? this.#release(node) : undefined;
  }

  /** @returns What to send the node now, for it listens after a packet as it does after a poll. */
  onPacket(node: number, packet: Ipv6Packet): Ipv6Packet | undefined {
    const kept = this.#kept.get(node);
    if (kept?.wasSent === false) return this.#release(node);
    if (kept && udpPorts(packet)?.source === IPSO_COMMAND_PORT) this.forget(node);
    return undefined;
  }

  forget(node: number): void {
    this.#kept.delete(node);
    this.#polling.delete(node);
  }

  #release(node: number): Ipv6Packet | undefined {
    const packet = this.#kept.get(node)?.packet;
    this.forget(node);
    return packet;
  }
}

function isWake(packet: Ipv6Packet): boolean {
  if (udpPorts(packet)?.destination !== IPSO_COMMAND_PORT) return false;
  const datagram = decodeUdp(packet);
  return datagram.kind === "udp" && datagram.payload[0] === WAKE_COMMAND;
}
