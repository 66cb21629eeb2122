import type { NodeContext } from "@rum-mesh/core";
import { type Microseconds, seconds, type Timer } from "@rum-mesh/hal";
import { COORDINATOR, DataType, type Mac, type Message } from "@rum-mesh/mac";
import type { Entry, TableOwner } from "../table";
import { encodeDeclarations, MAX_DECLARATION_BYTES } from "../wire/declarations";
import { decodePointsMessage, HEADER, type PointsMessage } from "../wire/messages";
import { fromWire } from "../wire/values";
import { Outbox, type Taken } from "./outbox";
import { Own } from "./own";
import { Writes } from "./writes";

/** The wait for a welcome doubles from the first of these to the second. Atmel's coordinator never sends one. */
const GREETING = { first: seconds(10), longest: seconds(3600) };
/** So many frames of the declarations answer one request. */
const FRAMES_AT_ONCE = 8;

/** A node's half: it tells the coordinator of its points and their values, and takes writes. */
export class Reporter implements TableOwner {
  readonly points = new Own(this);

  readonly #outbox: Outbox;
  readonly #writes: Writes;
  readonly #greeting: Timer;
  readonly #latest = new WeakMap<Entry, Taken>();
  #declarations = encodeDeclarations([]);
  #patience: Microseconds = GREETING.first;
  /** Whether the node has been in a network without a break. */
  #isJoined = false;

  constructor(
    private readonly context: NodeContext & { readonly mac: Mac },
    private readonly name: string,
  ) {
    const { mac, clock } = context;
    const port = mac.port(DataType.points, (message) => this.#receive(message));
    this.#outbox = new Outbox(context, port, () => this.#declarations);
    this.#writes = new Writes((outcome) => this.#outbox.say(outcome), mac.maxPayload - HEADER.failed);
    this.#greeting = clock.timer(() => this.#greet());
    mac.on("left", () => (this.#isJoined = false));
    mac.on("joined", () => {
      if (!this.#isJoined) this.#introduce();
      this.#isJoined = true;
    });
  }

  onDeclared(): void {
    const declarations = encodeDeclarations(this.points.reported.entries.map(({ point }) => point));
    if (declarations.bytes.length > MAX_DECLARATION_BYTES)
      throw new RangeError(
        `A node's points take at most ${MAX_DECLARATION_BYTES} bytes to declare: shorten their texts`,
      );
    this.#declarations = declarations;
    this.#introduce();
  }

  onValue(entry: Entry): void {
    const taken: Taken = { point: entry.point, value: entry.value, at: this.context.clock.now() };
    this.#latest.set(entry, taken);
    this.#outbox.add(taken);
  }

  /** The coordinator may know nothing of this node's points. */
  #introduce(): void {
    this.#patience = GREETING.first;
    this.#greeting.start(0);
  }

  #greet(): void {
    const { mac, board } = this.context;
    if (!mac.network) return;
    this.#outbox.say({ kind: "hello", digest: this.#declarations.digest, name: this.name });
    // The welcome for a sleeping node waits at its parent.
    this.#greeting.start(this.#patience + board.random.below(this.#patience) + 2 * (mac.sleep?.period ?? 0));
    this.#patience = Math.min(2 * this.#patience, GREETING.longest);
  }

  /** The coordinator now understands this node's values. Those that it has had, it will know again. */
  #recap(): void {
    for (const entry of this.points.reported.entries) {
      const taken = this.#latest.get(entry);
      if (taken && !this.#outbox.has(taken)) this.#outbox.add({ ...taken, isFleeting: true });
    }
  }

  #receive({ origin, payload }: Message): void {
    const message = decodePointsMessage(payload);
    // On a coordinator with points of its own, all the nodes' messages come by here too.
    if (origin !== COORDINATOR)
      return this.context.mac.role === "coordinator" ? undefined : this.context.drop("not-from-coordinator");
    switch (message.kind) {
      case "malformed":
        return this.context.drop(message.reason);
      case "roll-call":
        return this.#introduce();
      case "welcome":
        if (message.digest !== this.#declarations.digest || !this.#greeting.running) return;
        this.#greeting.stop();
        return this.#recap();
      case "receipt":
        return this.#outbox.onReceipt(message.id);
      case "describe":
        return this.#describe(message.offset);
      case "write":
        return this.#write(message);
      default:
    }
  }

  #describe(from: number): void {
    const { digest, bytes } = this.#declarations;
    const size = this.context.mac.maxPayload - HEADER.description;
    let offset = from < bytes.length ? from : 0;
    const end = Math.min(bytes.length, offset + FRAMES_AT_ONCE * size);
    do {
      const part = bytes.slice(offset, offset + size);
      this.#outbox.say({ kind: "description", digest, length: bytes.length, offset, bytes: part });
    } while ((offset += size) < end);
  }

  #write({ id, digest, index, value }: Extract<PointsMessage, { kind: "write" }>): void {
    const entry = digest === this.#declarations.digest ? this.points.reported.entries[index] : undefined;
    if (entry) return this.#writes.carryOut(id, entry, fromWire(entry.point, value) ?? NaN);
    this.#outbox.say({ kind: "failed", id, reason: "The node has other points now" });
    this.#introduce();
  }
}
