import type { NodeContext } from "@rum-mesh/core";
import { milliseconds } from "@rum-mesh/hal";
import { decodeUdp, type Ipv6Packet } from "@rum-mesh/ipv6";
import { COORDINATOR, type Coordinator, type NodeEntry } from "@rum-mesh/mac";
import type { WakeRule } from "./api";
import { udpPorts } from "./ports";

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
 * Reaches sleeping nodes whose parent has Atmel's firmware, which discards what it gets for them. Ahead of the prefix,
 * and of a datagram that a {@link WakeRule} names, such a parent is told to wake the node. What the rule keeps waits until
 * the node is heard: each has room for one datagram, and a later one takes its place.
 */
export class Sleepers {
  /** By port. */
  readonly rules = new Map<number, WakeRule>();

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
    const rule = this.rules.get(udpPorts(packet)?.destination ?? -1);
    if (!rule || !covers(rule, packet)) return false;
    const { address, sleepy, sleepPeriod } = node;
    // Of a node that does not report its sleep, only the polls tell.
    const asleep = sleepy || (sleepPeriod === undefined && this.#polling.has(address));
    const isWoken = asleep && this.#mayBeDiscarded(node);
    if (isWoken) void this.coordinator.wake(address);
    if (!rule.keeps) {
      // Its sender will ask again.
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
    else if (node && udpPorts(packet)?.source === udpPorts(kept.packet)?.destination) this.forget(address);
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
    if (role !== "end" || parent === COORDINATOR || this.coordinator.node(parent)?.isExtended) return false;
    return this.pan.speaksHc01(parent) || (sleepPeriod === undefined && this.pan.speaksHc01(address));
  }

  #release(node: NodeEntry, { packet, isWoken, wasSent }: Kept): void {
    this.forget(node.address);
    if (!isWoken) return this.pan.transmit(packet, node);
    if (!wasSent) this.#kept.set(node.address, { packet, isWoken, wasSent: true, pollsToWait: -1 });
    this.context.clock.timer(() => this.pan.transmit(packet, node)).start(WAKING);
  }
}

function covers({ keeps }: WakeRule, packet: Ipv6Packet): boolean {
  if (!keeps) return true;
  const datagram = decodeUdp(packet);
  return datagram.kind === "udp" && keeps(datagram.payload);
}
