import { layout } from "@rum-mesh/bytes";
import { type NodeContext, type StoredRecords, storedRecords } from "@rum-mesh/core";
import type { Crypto } from "@rum-mesh/hal";
import { BROADCAST, decodeHeader } from "@rum-mesh/ieee802154";
import {
  type FrameTransform,
  HOLD_TIME,
  type MacPort,
  type Seams,
  type TransformContext,
} from "@rum-mesh/mac-core";
import {
  type BeaconRequest,
  Control,
  COORDINATOR,
  DataType,
  decodeRumFrame,
  encodeRumFrame,
  fieldAt,
  isDataFrame,
  MAX_ADDRESS,
  Offset,
  type RumFrame,
  SLEEPY_BIT,
} from "@rum-mesh/mac-frames";
import { type Arrival, Freshness, type Staleness } from "./freshness";
import { KEYED_OVERHEAD, type OpenedFrame, openRumFrame, sealRumFrame } from "./keyed";
import type { LinkSecurity } from "./plugin";
import { Recent } from "./recent";
import { KeyRing } from "./ring";
import { Session } from "./session";

/** Of possible parents, and of nodes that ask to join. The one heard longest ago is forgotten. */
const MAX_NAMES = 1024;

/**
 * With these two neighbours prove to each other that their frames are fresh. Each names its receiver's session. A challenge
 * asks which frames are younger than `value` µs, and the response gives the counter from which on all are.
 */
const CHALLENGE = layout({ session: "u64le", isResponse: "u8", value: "u32le" });

interface Received extends Arrival, Pick<OpenedFrame, "bytes" | "receiver"> {
  readonly frame: Exclude<RumFrame, BeaconRequest>;
  readonly rssi: number;
  readonly lqi: number;
}

/** Seals and opens the frames of a node that has the network key, and refuses replays. docs/security.md has the argument. */
export class Guard implements FrameTransform, LinkSecurity {
  readonly overhead = KEYED_OVERHEAD;
  readonly ring: KeyRing;
  readonly transmit: TransformContext["transmit"];
  onUnreadable: LinkSecurity["onUnreadable"];

  readonly #accept: TransformContext["accept"];
  readonly #freshness: Freshness<Received>;
  readonly #challenges: MacPort;
  /** The session to name: of a neighbour by its PAN and address, and of one that asks to join by its EUI-64. */
  readonly #names = new Recent<number | bigint, bigint>(MAX_NAMES);
  readonly #sessions: StoredRecords<number>;
  #current: Session | undefined;

  constructor(
    private readonly context: NodeContext & { readonly seams: Seams },
    { accept, transmit }: TransformContext,
    readonly crypto: Crypto,
    key: Uint8Array | "auto",
  ) {
    const { storage } = context.board;
    const { link, messages } = context.seams;
    this.#accept = accept;
    this.transmit = transmit;
    this.ring = new KeyRing(storage, link, crypto, key, context.seams.tree !== undefined);
    this.#challenges = messages.define(DataType.challenge, {
      scope: "neighbour",
      isUrgent: true,
      expectsReply: true,
    });
    this.#sessions = storedRecords(storage, "mac/sessions", 1);
    this.#sessions.get();
    this.#freshness = new Freshness(context, (session, address) => {
      const age = Math.min(context.clock.now() - this.session().since, HOLD_TIME);
      this.#send(address, CHALLENGE.encode({ session, isResponse: 0, value: age }));
    });
  }

  /** Frames that were sealed before it began are taken for replays. */
  session(): Session {
    if (this.#current && !this.#current.isUsedUp && !this.#freshness.isFull) return this.#current;
    const count = (this.#sessions.get() ?? 0) + 1;
    this.context.seams.link.tryToStore(() => this.#sessions.set(count));
    this.#freshness.forgetAll();
    return (this.#current = new Session(this.context.clock, this.crypto, this.context.board.eui64, count));
  }

  seal(bytes: Uint8Array): Uint8Array {
    const frame = isDataFrame(bytes) ? undefined : decodeRumFrame(bytes);
    // It has no source to secure it by, and can cause nothing but a beacon.
    if (frame?.kind === "beacon-request") return bytes;
    let receiver: bigint | undefined;
    if (frame?.kind === "association-response") receiver = this.#names.get(frame.eui64);
    if (frame?.kind === "association-request")
      receiver = this.#names.get(placeKey(frame.panId, frame.destination)) ?? 0n;
    const session = this.session();
    const nonce = { sender: session.id, counter: session.takeCounter() };
    return sealRumFrame(bytes, nonce, this.ring.sending.key, this.crypto, receiver);
  }

  open(bytes: Uint8Array, rssi: number, lqi: number): void {
    if (fieldAt(bytes, 0) === Control.beaconRequest) return this.#accept(bytes, rssi, lqi);
    let reason = "bad-mic";
    for (const held of this.ring.accepted) {
      const opened = openRumFrame(bytes, held.key, this.crypto);
      if (opened.kind === "malformed") {
        ({ reason } = opened);
        continue;
      }
      this.ring.onHeard(held);
      // Its sender is still on the former key, and may lack this node's.
      if (held !== this.ring.sending && decodeHeader(bytes).kind === "beacon")
        this.onUnreadable?.(bytes, "bad-mic");
      return this.#onOpened(opened, held.generation, rssi, lqi);
    }
    if (this.onUnreadable?.(bytes, reason)) return;
    this.context.drop(reason);
    // The radio has acknowledged such a frame, so only a beacon can show its sender that the keys differ.
    const { address, panId } = this.context.seams.link;
    const header = address === BROADCAST ? undefined : decodeHeader(bytes);
    if (header?.kind === "beacon" && header.sourcePanId === panId) this.context.seams.link.noteOtherNetwork();
    if (reason === "bad-mic" && header?.kind === "data")
      this.#accept(encodeRumFrame({ kind: "beacon-request", sequence: 0, panId }), rssi, lqi);
  }

  #onOpened(opened: OpenedFrame, generation: number, rssi: number, lqi: number): void {
    const { bytes, sender, counter, receiver } = opened;
    const isChallenge = ((bytes[Offset.type] ?? 0) & ~SLEEPY_BIT) === DataType.challenge;
    // Nearly every frame ends here.
    if (isDataFrame(bytes) && !isChallenge && this.#freshness.isProven(sender)) {
      const staleness = this.#freshness.take({ sender, counter, generation });
      return staleness ? this.context.drop(staleness) : this.#accept(bytes, rssi, lqi);
    }
    const frame = decodeRumFrame(bytes);
    if (frame.kind === "beacon-request") return this.context.drop("not-rum");
    if (frame.kind === "malformed") return this.context.drop(frame.reason);
    this.#judge({ sender, counter, generation, receiver, bytes, frame, rssi, lqi });
  }

  #judge(received: Received): void {
    const { sender, frame } = received;
    const { id } = this.session();
    if (sender === id) return this.context.drop("replay");
    if (frame.kind === "data" && frame.type === DataType.challenge)
      return this.#onChallenge(received, frame.source, frame.payload);

    const freshness = this.#freshness;
    const isProven = freshness.isProven(sender);
    if (frame.kind === "beacon" && (isProven || !this.#isFromParent(frame)))
      return this.#pass(received, freshness.overhear(received));
    if (isProven) return this.#pass(received, freshness.take(received));
    if (isProbe(frame)) return this.#pass(received, freshness.overhear(received));
    if (received.receiver === id) {
      // What it sent before it asked to join is of its former place.
      freshness.release(sender, Infinity);
      return this.#pass(received, freshness.take(received));
    }
    const { address } = this.context.seams.link;
    if (frame.kind === "association-request" || address === BROADCAST) return this.context.drop("unproven");
    // Only a coordinator can have a twin to prove itself.
    if (frame.source === address && address !== COORDINATOR) return this.context.drop("replay");
    freshness.hold(received, frame.source);
  }

  #onChallenge(received: Received, source: number, payload: Uint8Array): void {
    const message = CHALLENGE.decode(payload);
    const [freshness, { sender }] = [this.#freshness, received];
    if (message?.session !== this.session().id)
      return this.context.drop(message ? "replay" : "truncated-frame");
    const fresh = message.isResponse ? freshness.release(sender, message.value) : [];
    // Frames that still wait are older than this one, and would be refused behind it.
    const staleness = freshness.isWaiting(sender) ? freshness.overhear(received) : freshness.take(received);
    if (staleness) return this.context.drop(staleness);
    this.#names.set(placeKey(received.frame.panId, source), sender);
    if (!message.isResponse) {
      const value = this.session().firstWithin(message.value);
      this.#send(source, CHALLENGE.encode({ session: sender, isResponse: 1, value }));
    }
    for (const each of fresh) this.#pass(each, undefined);
  }

  #pass({ frame, bytes, sender, rssi, lqi }: Received, staleness: Staleness | undefined): void {
    if (staleness) return this.context.drop(staleness);
    const place = frame.kind === "association-request" ? frame.eui64 : placeKey(frame.panId, frame.source);
    this.#names.set(place, sender);
    this.#accept(bytes, rssi, lqi);
  }

  /** The parent's beacon is its sign of life, so a recording of it from another session must not pass. */
  #isFromParent({ source, panId }: RumFrame & { source: number }): boolean {
    const { link, member } = this.context.seams;
    return source === member?.parent?.link.address && panId === link.panId && link.address !== BROADCAST;
  }

  #send(neighbour: number, payload: Uint8Array): void {
    if (this.context.seams.link.address !== BROADCAST && neighbour <= MAX_ADDRESS)
      this.#challenges.send(neighbour, payload);
  }
}

function placeKey(panId: number, address: number): number {
  return panId * 0x10000 + address;
}

/** A replay of either draws no more than that of a beacon request, or of a beacon. */
function isProbe(frame: RumFrame): boolean {
  return frame.kind === "data" && (frame.type === DataType.probe || frame.type === DataType.probeAnswer);
}
