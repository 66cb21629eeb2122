import type { Clock, Microseconds, Random } from "@rum-mesh/hal";
import { DataType, type Mac, type MacPort } from "@rum-mesh/mac";
import { ALL } from "../scenario/check";
import type { Flow } from "../scenario/types";
import type { SimulatedNode } from "./node";

/** A message starts with a zero, which no application takes for its own, and then up to this many bytes of its number. */
const NUMBER_BYTES = 4;
const DELIVERED = -1;

/** When each message of one length, from one node to another, fell due. The index is its number. */
type Log = Microseconds[];

/** Sends a scenario's traffic, and counts it where it arrives. */
export class Traffic {
  originated = 0;
  duplicates = 0;
  /** One for each delivered message. */
  readonly latencies: Microseconds[] = [];

  readonly #ports = new Map<SimulatedNode, MacPort>();
  /** By receiver, sender and length. */
  readonly #logs = new Map<SimulatedNode, Map<SimulatedNode, Log[]>>();

  constructor(
    private readonly clock: Clock,
    private readonly random: Random,
    private readonly nodeAt: (address: number) => SimulatedNode | undefined,
  ) {}

  add(flow: Flow, nodes: readonly SimulatedNode[]): void {
    const named = (name: string) => nodes.filter(({ spec }) => name === ALL || spec.name === name);
    const receivers = named(flow.to);
    for (const sender of named(flow.from)) {
      for (const receiver of receivers) if (receiver !== sender) this.#schedule(flow, sender, receiver);
    }
  }

  /** Connects a node that has been switched on. */
  attach(node: SimulatedNode, mac: Mac): void {
    const logs = this.#logs.get(node);
    this.#ports.set(node, mac.port(DataType.application));
    if (!logs) return;
    mac.on("data", ({ origin, payload }) => {
      const sender = this.nodeAt(origin);
      const log = sender && logs.get(sender)?.[payload.length];
      if (log && !payload[0]) this.#arrived(log, payload);
    });
  }

  #schedule(
    { every, bytes, start, until = Infinity }: Flow,
    sender: SimulatedNode,
    receiver: SimulatedNode,
  ): void {
    const bySender = this.#logs.get(receiver) ?? new Map<SimulatedNode, Log[]>();
    const byLength = bySender.get(sender) ?? [];
    const log = (byLength[bytes] ??= []);
    this.#logs.set(receiver, bySender.set(sender, byLength));

    const payload = new Uint8Array(bytes);
    const timer = this.clock.timer(() => {
      if (this.clock.now() >= until) return;
      timer.start(every);
      if (!sender.stack) return;
      this.originated++;
      const number = log.push(this.clock.now()) - 1;
      for (let i = 1; i <= NUMBER_BYTES && i < bytes; i++) payload[i] = number >>> (8 * (i - 1));
      if (receiver.address !== undefined) this.#ports.get(sender)?.send(receiver.address, payload);
    });
    timer.start(start + this.random.below(every));
  }

  #arrived(log: Log, payload: Uint8Array): void {
    // A short message has room for only the low bytes of its number, so it is the latest that fits them.
    let low = 0;
    let modulus = 1;
    for (let i = 1; i <= NUMBER_BYTES && i < payload.length; i++, modulus *= 256)
      low += (payload[i] ?? 0) * modulus;
    let number = low + Math.floor((log.length - 1 - low) / modulus) * modulus;
    while (modulus === 1 && number > 0 && log[number] === DELIVERED) number--;

    const due = log[number];
    if (due === DELIVERED) this.duplicates++;
    if (due === undefined || due === DELIVERED) return;
    this.latencies.push(this.clock.now() - due);
    log[number] = DELIVERED;
  }
}
