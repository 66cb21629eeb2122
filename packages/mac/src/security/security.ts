import { malformed, type Malformed } from "@rum-mesh/bytes";
import { type NodeContext, type StoredRecords, storedRecords } from "@rum-mesh/core";
import type { Crypto } from "@rum-mesh/hal";
import { BROADCAST, decodeHeader } from "@rum-mesh/ieee802154";
import { dataFrame, signal } from "../frames/data";
import { decodeRumFrame } from "../frames/decode";
import type { Outgoing } from "../frames/encode";
import { DataType } from "../frames/fields";
import { decodeGreeting, encodeGreeting, type Greeting } from "../frames/greeting";
import { openRumFrame, sealRumFrame } from "../frames/keyed";
import type { BeaconRequest, RumFrame } from "../frames/types";
import { Pleas } from "../keys/pleas";
import { KeyRing } from "../keys/ring";
import type { Carrier } from "./carrier";
import { HOLD } from "../timing";
import { type Arrival, Freshness, type Staleness } from "./freshness";
import { Recent } from "./recent";
import { Session } from "./session";

/** Of possible parents, and of nodes that ask to join. The one heard longest ago is forgotten. */
const MAX_NAMES = 1024;

interface Received extends Arrival {
  readonly frame: Exclude<RumFrame, BeaconRequest>;
  readonly greets: bigint | undefined;
  readonly rssi: number;
  readonly lqi: number;
}

/** Seals and opens the frames of a node that has the network key, and refuses replays. docs/security.md has the argument. */
export class LinkSecurity {
  readonly ring: KeyRing;
  readonly pleas: Pleas;
  readonly crypto: Crypto;

  readonly #freshness: Freshness<Received>;
  /** The alias to greet: of a neighbour by its PAN and address, and of one that asks to join by its EUI-64. */
  readonly #names = new Recent<number | bigint, bigint>(MAX_NAMES);
  readonly #sessions: StoredRecords<number>;
  #current: Session | undefined;

  constructor(
    private readonly context: NodeContext,
    private readonly link: Carrier,
    key: Uint8Array,
  ) {
    const { crypto, storage } = context.board;
    if (key.length !== 16) throw new RangeError(`A network key has 16 bytes, not ${key.length}`);
    if (!crypto)
      throw new Error(
        "A network key needs a board with `crypto`, such as nodeCrypto() from @rum-mesh/crypto-node",
      );
    this.crypto = crypto;
    this.ring = new KeyRing(storage, link.scribe, crypto, key);
    this.pleas = new Pleas(context, link);
    this.#sessions = storedRecords(storage, "mac/sessions", 1);
    this.#sessions.get();
    this.#freshness = new Freshness(context, (alias, address) => {
      const age = Math.min(context.clock.now() - this.#session().since, HOLD);
      this.#greet(address, { kind: "question", alias, age });
    });
  }

  seal(frame: Outgoing, bytes: Uint8Array): Uint8Array {
    const [session, { key }] = [this.#session(), this.ring.sending];
    let greets: bigint | undefined;
    if (frame.kind === "association-response") greets = this.#names.get(frame.eui64);
    if (frame.kind === "association-request")
      greets = this.#names.get(placeKey(this.link.panId, frame.destination)) ?? 0n;
    const nonce = { sender: session.alias, counter: session.takeCounter() };
    return sealRumFrame(bytes, nonce, key, this.crypto, greets);
  }

  /** Hands the link what is authentic and fresh, now or when that is known. */
  receive(bytes: Uint8Array, rssi: number, lqi: number): void {
    // It has no source to secure it by, and can cause nothing but a beacon.
    const plain = decodeRumFrame(bytes);
    if (plain.kind === "beacon-request") return this.link.accept(plain, rssi, lqi);
    let reason = "bad-mic";
    for (const held of this.ring.accepted) {
      const opened = openRumFrame(bytes, held.key, this.crypto);
      if (opened.kind === "malformed") {
        ({ reason } = opened);
        continue;
      }
      this.ring.onHeard(held);
      const { sender, counter, greets } = opened;
      const frame = notRequest(decodeRumFrame(opened.bytes));
      if (frame.kind === "malformed") return this.context.drop(frame.reason);
      // Its sender is still on the former key, and may lack this node's.
      if (frame.kind === "beacon" && held !== this.ring.sending) this.pleas.onUnreadable(bytes, "bad-mic");
      return this.#judge({ sender, counter, generation: held.generation, greets, frame, rssi, lqi });
    }
    if (this.pleas.onUnreadable(bytes, reason)) return;
    this.context.drop(reason);
    // The radio has acknowledged such a frame, so only a beacon can show its sender that the keys differ.
    const { address, panId } = this.link;
    if (reason === "bad-mic" && address !== BROADCAST && decodeHeader(bytes).kind === "data")
      this.link.accept({ kind: "beacon-request", sequence: 0, panId }, rssi, lqi);
  }

  #session(): Session {
    if (this.#current && !this.#current.isUsedUp && !this.#freshness.isFull) return this.#current;
    const count = (this.#sessions.get() ?? 0) + 1;
    this.link.scribe.write(() => this.#sessions.set(count));
    this.#freshness.forgetAll();
    return (this.#current = new Session(this.context.clock, this.crypto, this.context.board.eui64, count));
  }

  /** Frames that were sealed before this are taken for replays. */
  start(): void {
    this.#session();
  }

  #judge(received: Received): void {
    const { sender, frame } = received;
    const { alias } = this.#session();
    if (sender === alias) return this.context.drop("replay");
    if (frame.kind === "data" && frame.type === DataType.greeting)
      return this.#onGreeting(received, frame.source, decodeGreeting(frame.payload));

    const freshness = this.#freshness;
    const isProven = freshness.isProven(sender);
    if (frame.kind === "beacon" && (isProven || !this.#isFromParent(frame)))
      return this.#pass(received, freshness.overhear(received));
    if (isProven) return this.#pass(received, freshness.take(received));
    if (isProbe(frame)) return this.#pass(received, freshness.overhear(received));
    if (received.greets === alias) {
      // What it sent before it asked to join is of its former place.
      freshness.release(sender, Infinity);
      return this.#pass(received, freshness.take(received));
    }
    const { address } = this.link;
    if (frame.kind === "association-request" || address === BROADCAST) return this.context.drop("unproven");
    if (frame.source === address) return this.context.drop("replay");
    freshness.hold(received, frame.source);
  }

  #onGreeting(received: Received, source: number, greeting: Greeting | undefined): void {
    const [freshness, { sender }] = [this.#freshness, received];
    if (greeting?.alias !== this.#session().alias)
      return this.context.drop(greeting ? "replay" : "truncated-frame");
    const fresh = greeting.kind === "answer" ? freshness.release(sender, greeting.first) : [];
    // Frames that still wait are older than this one, and would be refused behind it.
    const staleness = freshness.isWaiting(sender) ? freshness.overhear(received) : freshness.take(received);
    if (staleness) return this.context.drop(staleness);
    this.#names.set(placeKey(received.frame.panId, source), sender);
    if (greeting.kind === "question")
      this.#greet(source, {
        kind: "answer",
        alias: sender,
        first: this.#session().firstWithin(greeting.age),
      });
    for (const each of fresh) this.#pass(each, undefined);
  }

  #pass({ frame, sender, rssi, lqi }: Received, staleness: Staleness | undefined): void {
    if (staleness) return this.context.drop(staleness);
    const key = frame.kind === "association-request" ? frame.eui64 : placeKey(frame.panId, frame.source);
    if (frame.kind !== "data" || this.#names.get(key) !== sender) this.#names.set(key, sender);
    this.link.accept(frame, rssi, lqi);
  }

  /** The parent's beacon is its pulse, so a recording of it from another session must not pass. */
  #isFromParent({ source, panId }: RumFrame & { source: number }): boolean {
    const { link } = this;
    return source === link.parent && panId === link.panId && link.address !== BROADCAST;
  }

  #greet(neighbour: number, greeting: Greeting): void {
    const { link } = this;
    if (link.address === BROADCAST) return;
    link.send(
      dataFrame(neighbour, signal(link.address, neighbour, DataType.greeting, encodeGreeting(greeting))),
    );
  }
}

function placeKey(panId: number, address: number): number {
  return panId * 0x10000 + address;
}

function notRequest(frame: RumFrame | Malformed): Received["frame"] | Malformed {
  return frame.kind === "beacon-request" ? malformed("not-rum") : frame;
}

/** A replay of either draws no more than that of a beacon request, or of a beacon. */
function isProbe(frame: RumFrame): boolean {
  return frame.kind === "data" && (frame.type === DataType.probe || frame.type === DataType.probeAnswer);
}
