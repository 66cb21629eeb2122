import type { Clock, Microseconds, Random } from "@rum-mesh/hal";
import { MAX_FRAME_LENGTH } from "@rum-mesh/ieee802154";
import { DataType, type Mac, type MacPort, MAX_KEYED_PAYLOAD, MAX_PAYLOAD } from "@rum-mesh/mac";
import { ALL } from "../scenario/check";
import type { Flow } from "../scenario/types";
import type { NetworkEvents } from "./api";
import type { PathChecker } from "./paths";
import type { Reach } from "./reach";
import type { MessageCounts } from "./report";
import type { Slot } from "./slot";

/** A message starts with a zero, which no application takes for its own, and then up to this many bytes of its number. */
const NUMBER_BYTES = 4;
const DELIVERED = -1;

type Tally = { -readonly [Key in keyof MessageCounts]: number };

/** The messages of one length from one node to another. */
interface Log {
  /** When each fell due. The index is its number. */
  readonly due: Microseconds[];
  /** The numbers of those that had no path then. */
  unreachable?: Set<number>;
  /** Where they are counted. */
  readonly tally: Tally;
}

/** What traffic must know of its network. */
interface Surroundings {
  readonly paths: PathChecker;
  readonly reach: Reach;
  readonly key: Uint8Array | undefined;
}

/** Sends a scenario's traffic, and counts it where it arrives. */
export class Traffic {
  originated = 0;
  /** Messages to the coordinator, from it, and between other nodes. */
  readonly tallies = { up: emptyTally(), down: emptyTally(), across: emptyTally() };
  duplicates = 0;
  /** One for each delivered message. */
  readonly latencies: Microseconds[] = [];

  readonly #ports = new Map<Slot, MacPort>();
  /** By receiver, sender and length. */
  readonly #logs = new Map<Slot, Map<Slot, Log[]>>();

  constructor(
    private readonly clock: Clock,
    private readonly random: Random,
    private readonly network: Surroundings,
    private readonly onDelivered: (event: NetworkEvents["delivered"]) => void,
  ) {}

  get delivered(): number {
    return this.latencies.length;
  }

  add(flow: Flow, nodes: readonly Slot[]): void {
    const named = (name: string) => nodes.filter(({ spec }) => name === ALL || spec.name === name);
    const receivers = named(flow.to);
    for (const sender of named(flow.from)) {
      for (const receiver of receivers) if (receiver !== sender) this.#schedule(flow, sender, receiver);
    }
  }

  /** Connects a node that has been switched on. */
  attach(node: Slot, mac: Mac): void {
    this.#ports.set(node, mac.port(DataType.application));
    mac.on("data", ({ origin, payload }) => this.received(node, origin, payload));
  }

  /** Takes application data that has reached a node. */
  received(to: Slot, origin: number, payload: Uint8Array): void {
    const from = this.network.paths.nodeAt(origin);
    const log = from && this.#logs.get(to)?.get(from)?.[payload.length];
    if (!log || payload[0]) return;
    const number = numberOf(payload, log.due);
    const due = log.due[number];
    if (due === DELIVERED) this.duplicates++;
    if (due === undefined || due === DELIVERED) return;
    const latency = this.clock.now() - due;
    this.latencies.push(latency);
    log.due[number] = DELIVERED;
    log.tally.delivered++;
    if (log.unreachable?.delete(number)) log.tally.deliveredUnreachable++;
    this.onDelivered({ from, to, latency });
  }

  #schedule({ every, bytes, start, until = Infinity }: Flow, sender: Slot, receiver: Slot): void {
    const bySender = this.#logs.get(receiver) ?? new Map<Slot, Log[]>();
    const byLength = bySender.get(sender) ?? [];
    const { up, down, across } = this.tallies;
    const tally =
      receiver.spec.role === "coordinator" ? up : sender.spec.role === "coordinator" ? down : across;
    const log = (byLength[bytes] ??= { due: [], tally });
    this.#logs.set(receiver, bySender.set(sender, byLength));

    const { reach, key } = this.network;
    const isKeyed = (sender.spec.key ?? key ?? "none") !== "none";
    const frameLength = MAX_FRAME_LENGTH - (isKeyed ? MAX_KEYED_PAYLOAD : MAX_PAYLOAD) + bytes;
    const payload = new Uint8Array(bytes);
    const timer = this.clock.timer(() => {
      if (this.clock.now() >= until) return;
      timer.start(every);
      // Firmware sends only what it wants to.
      if (!sender.stack) return;
      this.originated++;
      tally.originated++;
      const number = log.due.push(this.clock.now()) - 1;
      if (!reach.connects(sender, receiver, frameLength)) {
        tally.unreachable++;
        (log.unreachable ??= new Set()).add(number);
      }
      for (let i = 1; i <= NUMBER_BYTES && i < bytes; i++) payload[i] = number >>> (8 * (i - 1));
      if (receiver.address !== undefined) this.#ports.get(sender)?.send(receiver.address, payload);
    });
    timer.start(start + this.random.below(every));
  }
}

function emptyTally(): Tally {
  return { originated: 0, delivered: 0, unreachable: 0, deliveredUnreachable: 0 };
}

/** A short message has room for only the low bytes of its number, so it is the latest that fits them. */
function numberOf(payload: Uint8Array, log: Log["due"]): number {
  let low = 0;
  let modulus = 1;
  for (let i = 1; i <= NUMBER_BYTES && i < payload.length; i++, modulus *= 256)
    low += (payload[i] ?? 0) * modulus;
  let number = low + Math.floor((log.length - 1 - low) / modulus) * modulus;
  while (modulus === 1 && number > 0 && log[number] === DELIVERED) number--;
  return number;
}
