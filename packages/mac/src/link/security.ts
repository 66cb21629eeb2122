import { malformed, type Malformed, toHex } from "@rum-mesh/bytes";
import type { NodeContext } from "@rum-mesh/core";
import type { Crypto, Microseconds } from "@rum-mesh/hal";
import { decodeRumFrame } from "../frames/decode";
import { DataType } from "../frames/fields";
import { openRumFrame, sealRumFrame } from "../frames/keyed";
import type { RumFrame } from "../frames/types";
import { SPREAD } from "../timing";
import { NeighbourCounters, OwnCounter } from "./counters";

/** So that someone who replays frames cannot make this node fill its queue. */
const SKIP_REQUEST_INTERVAL = SPREAD / 2;

/** Seals and opens the frames of a node that has the network key, and refuses replays. */
export class LinkSecurity {
  readonly #key: Uint8Array;
  readonly #crypto: Crypto;
  readonly #own: OwnCounter;
  readonly #neighbours: NeighbourCounters;
  #nextSkipRequest: Microseconds = 0;
  #hasWarned = false;

  /** @param askToSkip Has a neighbour move its counter on to where this node can tell that it is fresh. */
  constructor(
    private readonly context: NodeContext,
    key: Uint8Array,
    private readonly askToSkip: (neighbour: number) => void,
  ) {
    const { crypto, storage } = context.board;
    if (key.length !== 16) throw new RangeError(`A network key has 16 bytes, not ${key.length}`);
    if (!crypto)
      throw new Error(
        "A network key needs a board with `crypto`, such as nodeCrypto() from @rum-mesh/crypto-node",
      );
    this.#key = new Uint8Array(key);
    this.#crypto = crypto;
    const hash = crypto.sha256();
    hash.update(key);
    this.#own = new OwnCounter(storage);
    this.#neighbours = new NeighbourCounters(storage, toHex(hash.digest().slice(0, 4)));
  }

  /** Undefined once the frame counter is used up. */
  seal(bytes: Uint8Array): Uint8Array | undefined {
    const counter = this.#own.take();
    if (counter !== undefined)
      return sealRumFrame(bytes, this.context.board.eui64, counter, this.#key, this.#crypto);
    if (!this.#hasWarned)
      this.context.warn(
        "The frame counter is used up. Give the network a new key, and clear this node's storage.",
      );
    this.#hasWarned = true;
    return undefined;
  }

  /** Undefined for a frame that was for this layer alone. */
  open(bytes: Uint8Array): RumFrame | Malformed | undefined {
    // It has no source to secure it by, and can cause nothing but a beacon.
    const plain = decodeRumFrame(bytes);
    if (plain.kind === "beacon-request") return plain;
    const opened = openRumFrame(bytes, this.#key, this.#crypto);
    if (opened.kind === "malformed") return opened;
    const { sender, counter } = opened;
    const frame = decodeRumFrame(opened.bytes);
    if (frame.kind === "malformed" || frame.kind === "beacon-request") return frame;
    if (sender === this.context.board.eui64) return malformed("replay");
    if (frame.kind === "beacon")
      return this.#neighbours.takeBeacon(sender, counter) ? frame : malformed("replay");

    const freshness = this.#neighbours.take(sender, counter);
    if (freshness === "unproven" && "source" in frame) this.#requestSkip(frame.source);
    if (freshness !== "fresh") return malformed(freshness === "duplicate" ? freshness : "replay");
    const isSkipRequest = frame.kind === "data" && frame.type === DataType.skipCounter;
    // Whoever asks to join may have restarted.
    if (isSkipRequest || frame.kind === "association-request") this.#own.skipBlock();
    return isSkipRequest ? undefined : frame;
  }

  /** Before a request to join, for the parent may have restarted and cannot ask a node that has no address. */
  skipBlock(): void {
    this.#own.skipBlock();
  }

  #requestSkip(neighbour: number): void {
    const now = this.context.clock.now();
    if (now < this.#nextSkipRequest) return;
    this.#nextSkipRequest = now + SKIP_REQUEST_INTERVAL;
    this.askToSkip(neighbour);
  }
}
