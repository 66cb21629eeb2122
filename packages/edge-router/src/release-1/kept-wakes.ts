import type { NodeContext } from "@rum-mesh/core";
import { milliseconds } from "@rum-mesh/hal";
import { decodeUdp, type Ipv6Packet } from "@rum-mesh/ipv6";
import { COORDINATOR, type Coordinator, type NodeEntry } from "@rum-mesh/mac";
import { IPSO_COMMAND_PORT, TFTP_PORT, udpPorts } from "../ports";

const WAKE_COMMAND = "w".charCodeAt(0);
/** From a node's poll until its parent has woken it and has had the answer, at any PHY. */
const WAKING = milliseconds(300);

interface Kept {
  readonly packet: Ipv6Packet;
  /** The node seemed awake, so it was sent a copy at once. That is the only one unless it goes unanswered. */
  readonly wasSent: boolean;
  /** Its parent has been told to wake it. */
  readonly isWoken: boolean;
  /** Negative if no poll brings it. */
  pollsToWait: number;
}

/** The way to the nodes. */
export interface Pan {
  /** Urgently, because the node listens only for a moment. */
  transmit(packet: Ipv6Packet, node: NodeEntry): void;
  speaksHc01(node: number): boolean;
}

/**
 * Reaches sleeping nodes whose parent has Atmel's firmware, which discards what it gets for them. The `w` command is
 * kept until the node is heard: it has room for one, and a later one takes its place. Ahead of that command, of an
 * update and of the prefix, such a parent is told to wake the node.
 */
export class KeptWakes {
  readonly #kept = new Map<number, Kept>();
  /** The nodes that have polled, and have not been woken since. */
  readonly #polling = new Set<number>();
  /** Those of them that have solicited in HC01 since. */
  readonly #soliciting = new Set<number>();

  constructor(
    private readonly context: NodeContext,
    private readonly coordinator: Coordinator,
    private readonly pan: Pan,
  ) {}

  /** Looks at a packet on its way to a node, and tells whether it must wait. */
  withholds(packet: Ipv6Packet, node: NodeEntry): boolean {
    const port = udpPorts(packet)?.destination;
    if (port !== TFTP_PORT && !(port === IPSO_COMMAND_PORT && isWake(packet))) return false;
    const { address, sleepy, sleepPeriod } = node;
    // Of a node that does not report its sleep, only the polls tell.
    const asleep = sleepy || (sleepPeriod === undefined && this.#polling.has(address));
    const isWoken = asleep && this.#mayBeDiscarded(node);
    if (isWoken) void this.coordinator.wake(address);
    if (port === TFTP_PORT) {
      // Its client will ask again.
      if (isWoken) this.#polling.delete(address);
      return false;
    }
    // One that has just dozed off gets the copy after its first poll, if its parent held it.
    this.#kept.set(address, { packet, wasSent: !asleep, isWoken, pollsToWait: asleep ? 0 : 1 });
    return asleep;
  }

  onPoll(address: number): void {
    const [node, kept] = [this.coordinator.node(address), this.#kept.get(address)];
    if (!node) return;
    this.#polling.add(address);
    if (kept?.wasSent && kept.pollsToWait > 0 && this.#mayBeDiscarded(node))
      this.withholds(kept.packet, node);
    else if (kept && kept.pollsToWait-- === 0) this.#release(node, kept);
  }

  /** An original node that never gets its prefix solicits at each wake. One of this stack stays awake for its second try. */
  onSolicitation(address: number): void {
    const node = this.coordinator.node(address);
    const isAgain = this.#soliciting.delete(address);
    if (!node || !this.pan.speaksHc01(address) || !this.#polling.has(address)) return;
    if (!isAgain) this.#soliciting.add(address);
    else if (this.#mayBeDiscarded(node)) void this.coordinator.wake(address);
  }

  /** A node listens after a packet as it does after a poll. */
  onPacket(address: number, packet: Ipv6Packet): void {
    const kept = this.#kept.get(address);
    const node = kept && this.coordinator.node(address);
    if (node && !kept.wasSent) this.#release(node, kept);
    else if (node && udpPorts(packet)?.source === IPSO_COMMAND_PORT) this.forget(address);
    // A node whose parent discarded the prefix too solicits in place of an answer. And the parent may have missed its waking.
    else if (node && kept.isWoken) this.#release(node, kept);
  }

  forget(address: number): void {
    this.#kept.delete(address);
    this.#polling.delete(address);
    this.#soliciting.delete(address);
  }

  /** A wake frame keeps one of this stack's nodes awake for minutes, so for those it takes a parent that is known. */
  #mayBeDiscarded({ address, parent, role, sleepPeriod }: NodeEntry): boolean {
    if (role !== "end" || parent === COORDINATOR || this.coordinator.node(parent)?.link) return false;
    return this.pan.speaksHc01(parent) || (sleepPeriod === undefined && this.pan.speaksHc01(address));
  }

  #release(node: NodeEntry, { packet, isWoken, wasSent }: Kept): void {
    this.forget(node.address);
    if (!isWoken) return this.pan.transmit(packet, node);
    if (!wasSent) this.#kept.set(node.address, { packet, isWoken, wasSent: true, pollsToWait: -1 });
    this.context.clock.timer(() => this.pan.transmit(packet, node)).start(WAKING);
  }
}

function isWake(packet: Ipv6Packet): boolean {
  const datagram = decodeUdp(packet);
  return datagram.kind === "udp" && datagram.payload[0] === WAKE_COMMAND;
}
